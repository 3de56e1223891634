"""Saves a take as it is played. Its files are whole and playable at every moment."""

import struct
import tempfile
import wave
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import BinaryIO

import mido
import numpy as np

from sideman import Beat, Event
from sideman.arrays import Floats
from sideman.errors import SidemanError
from sideman.files import atomic
from sideman_host.clock.messages import Heard
from sideman_host.midi.encoder import Encoder
from sideman_host.midi.guard import NOTE_OFF, Midi
from sideman_host.script.played.messages import PartControl, PartCut, PartList, PartNote
from sideman_host.script.played.recorder import PartRecorder
from sideman_host.system.messages import decode, encode
from sideman_host.system.timing import monotonic_s

_MOST_WAV_BYTES = (1 << 32) - (1 << 24)  # the format counts in 32 bits
_TICKS_A_SECOND = 960  # at a file's default of 120 BPM
_END_OF_TRACK = b"\x00\xff\x2f\x00"


class Recorder:
    """Writes NAME.wav and NAME.mid. If either exists, the next free NAME-2, NAME-3 is used."""

    def __init__(self, path: Path) -> None:
        self._wanted = path.with_suffix("") if path.suffix.lower() in (".wav", ".mid") else path
        self.stem = self._free_stem()
        try:
            self._midi = _GrowingMidi(Path(f"{self.stem}.mid").open("xb"))  # noqa: SIM115
            self._journal = tempfile.TemporaryFile(dir=path.parent)  # noqa: SIM115
        except OSError as error:
            raise self._unwritable(error) from None
        self.paths = [Path(f"{self.stem}.mid")]
        self._encoder = Encoder()
        self._wav: wave.Wave_write | None = None
        self._file: BinaryIO
        self._seconds = self._last_s = 0.0
        self._events: list[Event] = []
        self._parts = PartRecorder()
        self._origin_s: float | None = None

    def take(self, message: object) -> None:
        """Keep what was heard, or what a script played, for the next `add`. It does not raise."""
        # Dropouts and drift move the recording against our clock, so each event ties them afresh.
        origin_s = monotonic_s() - self._seconds if self._origin_s is None else self._origin_s
        match message:
            case Heard(event, at_s):
                self._events.append(event)
                self._origin_s = at_s - event.time
            case PartNote(start_s=start_s, end_s=end_s):
                self._parts.take(
                    replace(message, start_s=start_s - origin_s, end_s=end_s - origin_s)
                )
            case PartCut(at_s=at_s) | PartControl(at_s=at_s):
                self._parts.take(replace(message, at_s=at_s - origin_s))
            case PartList():
                self._parts.take(message)

    def add(self, audio: Floats, rate_hz: float) -> None:
        """Write out some audio and the events taken so far, or raise `SidemanError`."""
        events, self._events, messages = self._events, [], []
        try:
            if audio.size:
                self._add_audio(audio, round(rate_hz))
            for event in events:
                self._journal.write(encode(event))
                self._last_s = max(self._last_s, event.time if _is_played(event) else 0.0)
                messages += self._encoder.due(self._last_s)
                messages += self._encoder.encode(event, self._last_s)
            if messages:
                held = self._encoder.guard.sounding
                offs = [bytes((NOTE_OFF | route.channel, pitch, 0)) for route, pitch in held]
                self._midi.add(messages, offs)
        except OSError as error:
            raise self._unwritable(error) from None

    def close(self) -> None:
        """Replace the plain MIDI file with one that has tracks and a tempo map, given room."""
        from sideman_host.offline.song.accompaniment import with_parts
        from sideman_host.offline.song.options import Options
        from sideman_host.offline.song.song import arrange
        from sideman_host.offline.song.transcript import Transcript
        from sideman_host.offline.writers.midi_file import write_midi

        with suppress(OSError, SidemanError), self._journal, self._midi.file:
            self._close_wav()
            self._journal.seek(0)
            events = sorted(filter(None, map(decode, self._journal)), key=lambda event: event.time)
            if not self._seconds:
                self.paths.pop().unlink()
            elif (parts := self._parts.tracks()) or events:
                end_s = max([self._seconds, *(event.time for event in events[-1:])])
                song = arrange(self.stem.name, Transcript(events, end_s), Options())
                song = with_parts(song, parts)
                with atomic(self.paths[0]) as draft:
                    write_midi(draft, song, song.tracks)

    def _add_audio(self, audio: Floats, rate_hz: int) -> None:
        wav = self._wav
        if not wav or wav.getframerate() != rate_hz or self._file.tell() > _MOST_WAV_BYTES:
            self._close_wav()
            path = Path(f"{self._free_stem() if wav else self.stem}.wav")
            self._file = path.open("xb")
            self.paths.append(path)
            self._wav = wav = wave.open(self._file, "wb")  # noqa: SIM115
            wav.setparams((len(audio), 3, rate_hz, 0, "NONE", ""))
        scaled = np.nan_to_num(audio.T).clip(-1, 1 - 2**-23) * 2**23
        samples = np.ascontiguousarray(scaled.round(), "<i4").view(np.uint8).reshape(-1, 4)
        wav.writeframes(samples[:, :3].tobytes())  # which also brings the header up to date
        self._file.flush()
        self._seconds += audio.shape[1] / rate_hz

    def _close_wav(self) -> None:
        if self._wav:
            with suppress(OSError), self._file:
                self._wav.close()
        self._wav = None

    def _free_stem(self) -> Path:
        stems = (Path(f"{self._wanted}{f'-{n}' if n > 1 else ''}") for n in count(1))
        return next(s for s in stems if not any(Path(f"{s}.{e}").exists() for e in ("wav", "mid")))

    def _unwritable(self, error: OSError) -> SidemanError:
        return SidemanError(
            f"Cannot record to {self.stem}: {error.strerror}. "
            "Check that its folder exists, is writable and has room."
        )


def _is_played(event: Event) -> bool:
    """Beats come ahead of their time, and must not hold the notes back."""
    return not isinstance(event, Beat)


class _GrowingMidi:
    """A one-track file, which always ends by releasing its notes."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        file.write(struct.pack(">4sIHHH4sI", b"MThd", 6, 0, 1, _TICKS_A_SECOND // 2, b"MTrk", 0))
        self._start = self._end = file.tell()
        self._tick = 0
        self.add([], [])

    def add(self, messages: list[Midi], offs: list[bytes]) -> None:
        self.file.seek(self._end)
        for message in messages:
            wait = max(0, round(message.time_s * _TICKS_A_SECOND) - self._tick)
            self._tick += wait
            self.file.write(bytes(mido.midifiles.meta.encode_variable_int(wait)) + message.data)
        self._end = self.file.tell()
        self.file.write(b"".join(b"\x00" + off for off in offs) + _END_OF_TRACK)
        length = self.file.tell() - self._start
        self.file.seek(self._start - 4)
        self.file.write(struct.pack(">I", length))
        self.file.flush()
