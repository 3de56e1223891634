"""Capture: a stretch of the host's timeline, transcribed in hindsight and kept in the project.

`recording` keeps the audio with its place, and `transcription` hears it. The result is a
`stored.Capture`. Each time a control moves, `clip` shapes that into what the shell plays and into a
MIDI file, on the bars of `project_map`. `service` runs them, in a process of its own.
"""
