"""Pedalboard's effects and Sideman's processors in one board.

python examples/pedalboard_board.py [take.wav]
"""

import sys

import soundfile
from pedalboard import Compressor, HighpassFilter, Reverb

from sideman import Beat, BeatTracker, Chord, ChordRecognizer
from sideman_host.offline import Board
from sideman_host.synth import band_take

if len(sys.argv) > 1:
    frames, rate = soundfile.read(sys.argv[1], dtype="float32")
    audio = frames.T  # channels come first
else:
    take = band_take()
    audio, rate = take.audio, take.rate

board = Board(
    [
        HighpassFilter(cutoff_frequency_hz=30),
        BeatTracker(),  # hears the drums at their full punch
        Compressor(threshold_db=-18, ratio=3),
        ChordRecognizer(),  # hears the compressed audio, and is given the beats
        Reverb(room_size=0.3),  # is only in the audio that comes out
    ]
)
wet, events = board(audio, rate)

for event in events:
    if isinstance(event, Chord):
        print(f"{event.time:6.2f} s  {event.label}")
    elif isinstance(event, Beat) and event.position == 1:
        print(f"{event.time:6.2f} s  bar line, {event.bpm:.1f} BPM")
print(f"{wet.shape[-1] / rate:.1f} s of audio came out")
