"""Plays the parts' notes in pyo, each on its own sample of time."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
import soundfile

from sideman.errors import SidemanError
from sideman_host.devices.pyo_blocks import BlockReader, pyo
from sideman_host.midi import gm
from sideman_host.script.error_lines import explain
from sideman_host.script.played.messages import (
    OwnVoice,
    PartCut,
    PartList,
    PartNote,
    PartSettings,
    SampleFile,
)
from sideman_host.script.voices.patches import PATCHES, own_patch
from sideman_host.script.voices.slots import PatchSlot, Sample, SampleSlot, Slot, sample_of
from sideman_host.script.watchdog import WATCHDOG, Stuck
from sideman_host.synth import sounds

_MOST_WAITING = 256  # notes, which come only a moment ahead
_MOST_A_BLOCK = 32  # notes begun, which bounds the callback's time
_TOO_LATE_S = 0.15  # after a stall, a later note would be a wrong note
_SAMPLE_NOTES = 16  # at once, from one folder
_BUILD_S = 3.0  # for a user's voice; the process is taken to have hung soon after


class Voices:
    """Needs a booted server. One thread may call its methods while the server runs.

    `block_time_s` gives the time at which the block now being made will be heard. It is called in
    the audio callback, where none of the user's code runs.
    """

    def __init__(self, server: Any, block_time_s: Callable[[], float]) -> None:
        frames, rate_hz = server.getBufferSize(), round(server.getSamplingRate())
        self._frames, self._rate_hz, self._block_time_s = frames, rate_hz, block_time_s
        self._inbox: deque[PartList | PartNote | PartCut] = deque(maxlen=_MOST_WAITING)
        self._waiting: deque[PartNote] = deque(maxlen=_MOST_WAITING)
        self._parts: dict[str, PartSettings] = {}
        self._triggered: list[Slot] = []
        self._banks: dict[str, list[Slot]] = {}
        self._in_use: set[str] = set()
        # Made first, so that it runs first.
        self._block_reader = BlockReader([], frames, lambda _: self._on_block())
        self.output: Any = None
        """In stereo, softly limited. It is a new object whenever a voice comes or goes."""
        kit = [
            sample_of(sounds.drum(name, 127, 0, rate_hz)[:, None], rate_hz, pitch, name)
            for name, pitch in gm.DRUM_NOTES.items()
        ]
        banks: dict[str, list[Slot]] = {
            name: [PatchSlot(frames, patch) for _ in range(patch.notes)]
            for name, patch in PATCHES.items()
        }
        self._connect(banks | {"drums": self._sampler(kit)})

    def load(self, voice: OwnVoice) -> None:
        """Build a sound of the user's, or raise `SidemanError` with its file and line."""
        if voice.key in self._banks:
            return
        try:
            if voice.samples:
                slots = self._sampler([_read(file) for file in voice.samples])
            else:
                with WATCHDOG.watching(_BUILD_S):
                    patch = own_patch(voice)
                    slots = [PatchSlot(self._frames, patch) for _ in range(patch.notes)]
        except (Exception, SystemExit, Stuck) as error:
            raise SidemanError(explain(error, voice.path)) from None
        self._connect(self._banks | {voice.key: slots})

    def take(self, message: PartList | PartNote | PartCut) -> None:
        """Hand a message to the callback."""
        self._inbox.append(message)

    def unload_unused(self, parts: PartList) -> None:
        """Free the user's sounds that a part had, and that none has now."""
        in_use = {part.own_voice for part in parts.parts}
        if unused := (self._in_use - in_use) & self._banks.keys():
            self._connect({key: slots for key, slots in self._banks.items() if key not in unused})
        self._in_use = in_use

    def _sampler(self, samples: list[Sample]) -> list[Slot]:
        return [SampleSlot(self._frames, samples) for _ in range(_SAMPLE_NOTES)]

    def _connect(self, banks: dict[str, list[Slot]]) -> None:
        """The mix is made anew, since pyo runs objects in the order in which they were made."""
        outputs = [slot.output for slots in banks.values() for slot in slots]
        self._banks, self.output = banks, pyo.Tanh(pyo.Mix(outputs, 2))

    def _on_block(self) -> None:
        start_s = self._block_time_s()
        while self._triggered:
            self._triggered.pop().trigger.samples[:] = 0
        for _ in range(len(self._inbox)):
            match message := self._inbox.popleft():
                case PartList():
                    self._change_parts(message, start_s)
                case PartCut():
                    self._cut(message, start_s)
                case _:
                    self._waiting.append(message)
        for _ in range(len(self._waiting)):
            note = self._waiting.popleft()
            frame = round((note.start_s - start_s) * self._rate_hz)
            if frame >= self._frames or len(self._triggered) >= _MOST_A_BLOCK:
                self._waiting.append(note)
            elif start_s - note.start_s < _TOO_LATE_S:
                self._start(note, max(0, frame), start_s)

    def _start(self, note: PartNote, frame: int, now_s: float) -> None:
        if not (part := self._parts.get(note.part)):
            return
        slots = self._banks.get(part.own_voice)
        if slots is None and part.voice == "drums" and not note.drum:
            return
        slot = min(slots or self._banks[part.voice], key=lambda each: each.free_s)
        slot.start(note, part, now_s, self._frames / self._rate_hz)
        slot.trigger.samples[frame] = 1
        self._triggered.append(slot)

    def _sounding(self, now_s: float) -> list[tuple[Slot, PartNote]]:
        slots = (slot for slots in self._banks.values() for slot in slots)
        return [(slot, slot.note) for slot in slots if slot.note and slot.free_s > now_s]

    def _change_parts(self, parts: PartList, now_s: float) -> None:
        self._parts = {part.name: part for part in parts.parts}
        for slot, note in self._sounding(now_s):
            if part := self._parts.get(note.part):
                slot.place(part)

    def _cut(self, cut: PartCut, now_s: float) -> None:
        def is_meant(note: PartNote) -> bool:
            return note.part == cut.part and cut.pitch in (None, note.pitch)

        for note in list(filter(is_meant, self._waiting)):
            self._waiting.remove(note)
        for slot, note in self._sounding(now_s):
            if is_meant(note):
                slot.cut(now_s)


def _read(file: SampleFile) -> Sample:
    try:
        audio, rate_hz = soundfile.read(file.path, dtype="float32", always_2d=True)
    except soundfile.SoundFileError:
        raise SidemanError(f"{file.path} cannot be read. Save it as WAV, or remove it.") from None
    return sample_of(np.nan_to_num(audio), rate_hz, file.pitch, file.name)
