"""The session's state as the JSON that one player's page draws, in that player's transposition."""

from dataclasses import replace
from typing import Any

from sideman.harmony import ChordSymbol, parse_chord
from sideman_host.live.page.messages import PageState
from sideman_host.live.set_list.songs import Song
from sideman_host.music.spelling import chord_name


def state_json(state: PageState, semitones: int) -> dict[str, Any]:
    """Its `timeline` says when each beat sounds, on this computer's clock."""
    status, line = state.status, state.status.timeline
    key = _moved(state.key, semitones)
    chord, following = (_moved(label, semitones) for label in (state.chord, state.next_chord))
    return {
        "type": "state",
        "lock": status.state,
        "transport": state.transport,
        "bpm": status.bpm,
        "timeline": line and {"barLineS": line.time_at(status.bars.origin) + status.latency_s,
                              "periodS": line.period_s},
        "beatsPerBar": status.bars.beats,
        "song": state.song,
        "bar": state.bar,
        "chord": chord_name(chord, key) if chord else "",
        "nextChord": chord_name(following, key) if following else "",
        "levelDb": round(state.level_db),
        "signal": state.signal,
        "faults": state.faults,
        "notice": state.notice,
    }  # fmt: skip


def chart_json(song: Song, semitones: int) -> dict[str, Any]:
    """Each bar as its chords' names, and the name of the section if one begins there."""
    key = _moved(song.key, semitones)
    bars = [
        {
            "section": section.name if bar == 0 else None,
            "chords": [
                "/" if at and label == chords[at - 1] else chord_name(_moved(label, semitones), key)
                for at, label in enumerate(chords)
            ],
        }
        for section in song.sections
        for bar, chords in enumerate(each.chords for each in section.bars)
    ]
    return {"type": "chart", "bars": bars}


def _moved(label: str, semitones: int) -> ChordSymbol | None:
    chord = parse_chord(label)
    return chord and replace(chord, root=(chord.root + semitones) % 12)
