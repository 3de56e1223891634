"""The source with clicks and the transcription played over it, to judge by ear."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pedalboard

from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.events import Beat, DrumHit
from sideman_host.audio.recording import Source
from sideman_host.midi import gm
from sideman_host.midi.guard import PROGRAM
from sideman_host.offline.song.layout import Song, Track
from sideman_host.offline.writers import midi_tracks
from sideman_host.offline.writers.audio_copy import wav_writer
from sideman_host.synth.player import Playable, Player

_SOURCE_PEAK, _PLAYED_GAIN = 0.5, 0.4
_BASS_PROGRAMS = range(32, 40)


def write_audition(path: Path, song: Song, source: Source, instrument: Path | None) -> None:
    """An `instrument` plays the pitched tracks, or the drums if there are no others."""
    heard, rate = song.transcript, source.rate_hz
    theirs = [t for t in song.tracks if t.program is not None] or list(song.tracks)
    theirs = theirs if instrument else []
    ours = [item for t in song.tracks if t not in theirs for item in _playable(t)]
    start = round(heard.start_s * rate)
    player = Player([*_clicks(song), *ours], rate, start=start)
    plugin_player = _PluginPlayer(instrument, theirs, song, rate) if instrument else None
    gain = _SOURCE_PEAK / max(float(heard.envelope.max()), 1e-4)
    with wav_writer(path, rate, 2, heard.end_s - heard.start_s, "PCM_16") as write:
        for block in source.blocks(heard.start_s, heard.end_s):
            frames = block.shape[1]
            stereo = block if len(block) == 2 else block.mean(axis=0, keepdims=True).repeat(2, 0)
            played = player.read(frames) + (plugin_player.read(frames) if plugin_player else 0)
            write(np.tanh(gain * np.nan_to_num(stereo) + _PLAYED_GAIN * played))


@cache
def load_instrument(path: Path) -> pedalboard.ExternalPlugin:
    try:
        plugin = pedalboard.load_plugin(str(path))
    except (ImportError, RuntimeError, ValueError):
        raise SidemanError(
            f"Cannot load {path} as a plugin. Give the path of a .vst3 built for this system."
        ) from None
    if not plugin.is_instrument:
        raise SidemanError(f"{path} is an effect. Give an instrument, which plays MIDI notes.")
    return plugin


def _clicks(song: Song) -> Iterator[Beat]:
    """The tempo map's beats, so that a click vouches for the bars of the MIDI file."""
    if song.steady and (heard := song.transcript.beats):
        for bar in song.heard_map.bars:
            for tick in bar.beats:
                time_s = song.heard_map.seconds(tick)
                if heard[0].time - 0.1 < time_s < heard[-1].time + 0.1:
                    yield replace(heard[0], time=time_s, position=1 if tick == bar.tick else 2)


def _playable(track: Track) -> Iterator[Playable]:
    for note in track.notes:
        if track.program is not None:
            yield replace(note, instrument="bass" if track.program in _BASS_PROGRAMS else None)
        elif drum := gm.DRUM_NAMES.get(note.pitch):
            yield DrumHit(time=note.start_s, drum=drum, velocity=note.velocity)


class _PluginPlayer:
    """The user's instrument, given the MIDI file's messages a block at a time."""

    def __init__(self, path: Path, tracks: Sequence[Track], song: Song, rate_hz: int) -> None:
        self._plugin = load_instrument(path)
        self._rate_hz = rate_hz
        self._start = self._now = round(song.transcript.start_s * rate_hz)
        timed = [
            (round(song.file_map.seconds(tick) * rate_hz), data)
            for track, channel in zip(tracks, midi_tracks.channels(tracks), strict=True)
            for tick, data in midi_tracks.messages(track, channel, song.file_map, mpe=False)
            if data[0] & 0xF0 != PROGRAM  # it would replace the user's sound
        ]
        self._waiting = deque(sorted(timed, key=lambda message: message[0]))

    def read(self, frames: int) -> Floats:
        due: list[Any] = []
        while self._waiting and self._waiting[0][0] < self._now + frames:
            frame, data = self._waiting.popleft()
            due.append((data, max(frame - self._now, 0) / self._rate_hz))
        length_s = (frames + 0.5) / self._rate_hz  # pedalboard rounds down
        try:
            audio = self._plugin(due, length_s, self._rate_hz, reset=self._now == self._start)
        except (ValueError, RuntimeError) as error:
            raise SidemanError(f"The instrument cannot play in stereo: {error}") from None
        self._now += frames
        return audio[:, :frames]
