"""`sideman demo --page`: a synthesised band plays a short set to the stage page, with no device."""

import tempfile
from pathlib import Path

import numpy as np
import soundfile

from sideman.arrays import Floats
from sideman_host.clock.settings import ClockSettings, OutputSettings
from sideman_host.devices.inputs import AudioSettings
from sideman_host.live.page.client import PageOptions
from sideman_host.live.session.foreground import listen
from sideman_host.live.session.options import ListenOptions
from sideman_host.live.set_list.reader import load_set_list
from sideman_host.live.set_list.songs import Song
from sideman_host.synth import band_take
from sideman_host.synth.sounds import drum

_RATE_HZ = 24000
_COAST_BARS = 2
_PAUSE_S = 8.0  # before each song: time to open the page, and for the last song to be over
_SET_LIST = '''
version = 1
auto_next = true

[[song]]
name = "Four Chords"
tempo = 112
metre = "4/4"
chart = """
[Verse]
|: C | Am | F | G :| x2
[Chorus]
|: F | G | Em | Am :|
[Verse]
[Ending]
| F | G | C | C |
"""

[[song]]
name = "Twelve Bars in A"
tempo = 132
metre = "4/4"
chart = """
[First chorus]
| A7 | D7 | A7 | A7 | D7 | D7 | A7 | A7 | E7 | D7 | A7 | E7 |
[Last chorus]
| A7 | D7 | A7 | A7 | D7 | D7 | A7 | A7 | E7 | D7 | A7 | A7 |
"""

[[song]]
name = "Slow Waltz"
tempo = 96
metre = "3/4"
chart = """
[Tune]
|: Dm | Gm | C | F | Bb | Gm | A7 | Dm :| x3
"""
'''


def run_page_demo(page: PageOptions) -> None:
    with tempfile.TemporaryDirectory(prefix="sideman-") as folder:
        text, sound = Path(folder, "demo.toml"), Path(folder, "demo.wav")
        text.write_text(_SET_LIST, encoding="utf-8")
        set_list = load_set_list(text)
        soundfile.write(sound, np.concatenate([*map(_played, set_list.songs)]), _RATE_HZ)
        print("A synthesised band plays three songs, unheard. Open the page; Ctrl-C ends the set.")
        listen(
            ListenOptions(
                audio=AudioSettings(file=str(sound)),
                clock=ClockSettings(coast_bars=_COAST_BARS),
                outputs=OutputSettings(midi="none"),
                ui=False,
                set_list=set_list,
                page=page,
            )
        )


def _played(song: Song) -> Floats:
    """A pause, a bar counted in on the hi-hat, and the chart."""
    assert song.tempo_bpm
    beats, period_s = song.bars[0].beats, 60 / song.tempo_bpm
    audio = band_take(
        rate=_RATE_HZ,
        bars=len(song.bars),
        bpm=song.tempo_bpm,
        progression=[bar.chords[0] for bar in song.bars],
        beats_per_bar=beats,
        human_s=0.006,
        fills=True,
        start_s=_PAUSE_S + beats * period_s,
    ).audio
    click = drum("hihat", 100, 0, _RATE_HZ)
    for beat in range(beats):
        start = round((_PAUSE_S + beat * period_s) * _RATE_HZ)
        audio[start : start + len(click)] += click
    return audio
