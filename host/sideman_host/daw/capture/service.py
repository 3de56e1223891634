"""The capture process's loop: keep a pass, transcribe it, and answer each move of a control."""

import logging
import math
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

from sideman.errors import SidemanError
from sideman.files import atomic
from sideman_host.daw.capture.clip import clip_text, sent_tracks, shape
from sideman_host.daw.capture.recorder import Finished, Recorder
from sideman_host.daw.capture.stored import Capture
from sideman_host.daw.capture.transcription import Transcription
from sideman_host.daw.parameters import SHAPING, Controls
from sideman_host.daw.places import captures_folder
from sideman_host.daw.shell_link import ShellLink, read_controls, show_text
from sideman_host.offline.song.song import Song
from sideman_host.offline.writers.midi_file import write_midi
from sideman_host.system.shared_memory import memory_fence
from sideman_host.system.timing import monotonic_s

_PROGRESS_S = 0.05  # between looks at a transcription
_log = logging.getLogger(__name__)


def serve(shell: ShellLink) -> None:
    """Work until the host has gone."""
    service, alarm = _Service(shell), shell.exchange.capture.alarm
    while True:
        service.turn()
        if not shell.sleep(alarm, service.recorder.awaited_frame, service.wake_s):
            return


class _Service:
    def __init__(self, shell: ShellLink) -> None:
        self._exchange, self._display = shell.exchange.capture, shell.exchange.display
        self._inbox, self._outbox = shell.exchange.to_process, shell.exchange.to_shell
        self.recorder = Recorder(shell.ring, self._exchange)
        self._transcription: Transcription | None = None
        self._failed: Transcription | None = None  # whose audio is kept, for another preset
        self._generation: int | None = None
        self._text = b""  # of the capture
        self._capture: Capture | None = None
        self._shaped_by: list[float] | None = None
        self._file: Path | None = None

    @property
    def wake_s(self) -> float:
        """When a turn is needed, even with no audio and no word from the shell."""
        return monotonic_s() + _PROGRESS_S if self._transcription else math.inf

    def turn(self) -> None:
        self._receive()
        if self._generation is None:  # the controls come with the shell's first word
            return
        controls = read_controls(self._exchange)
        slot = round(controls["preset"])
        for finished in self.recorder.poll():
            self._end_pass(finished, slot)
        if self._failed and self._failed.slot != slot:
            self._end_pass(Finished(self._failed.recording, ""), slot)
        if self._transcription:
            self._look_at(self._transcription)
        if self.recorder.is_in_pass or self._is_sending:
            return
        shaping = [controls[symbol] for symbol in SHAPING]
        if self._capture and self._shaped_by != shaping:
            self._shaped_by = shaping
            self._answer(self._capture, controls)
        if not self._transcription and not self._is_sending:
            self._exchange.marks_done = self._exchange.marks_read

    @property
    def _is_sending(self) -> bool:
        return self._outbox.sent != self._outbox.received

    def _receive(self) -> None:
        """The capture of a project that has been loaded."""
        box = self._inbox
        if box.sent == box.received:
            return
        memory_fence()
        text = bytes(memoryview(box.text)[: box.size]).partition(b" ")[2]
        self._generation, box.received = box.generation, box.sent
        self._drop_transcription()
        self._adopt(text)

    def _end_pass(self, finished: Finished, slot: int) -> None:
        if finished.recording:
            self._drop_transcription()
            self._report("")
            self._transcription = Transcription(finished.recording, slot)
        elif finished.failure:
            self._report(finished.failure)

    def _look_at(self, transcription: Transcription) -> None:
        self._exchange.progress = transcription.progress
        if not transcription.is_done:
            return
        self._transcription = None
        if transcription.failure:
            self._failed = transcription
            self._report(transcription.failure)
        else:
            transcription.recording.close()
            self._adopt(transcription.text)

    def _drop_transcription(self) -> None:
        if self._transcription:
            self._transcription.cancel()
        self._transcription = self._failed = None
        self._exchange.progress = 0

    def _adopt(self, text: bytes) -> None:
        self._text, self._capture, self._shaped_by, self._file = text, None, None, None
        show_text(self._display, "midi_file", "")
        self._report("")
        try:
            self._capture = Capture.from_text(text) if text else None
        except SidemanError as error:
            self._report(str(error))

    def _answer(self, capture: Capture, controls: Controls) -> None:
        box = self._outbox
        try:
            song = shape(capture, controls)
            text = b"%s %s" % (clip_text(song, controls), self._text)
        except Exception as error:  # what a damaged project's events may raise is not limited
            _log.exception("A capture could not be shaped.")
            self._report(f"This capture cannot be changed ({error}). Capture it again.")
            return
        if len(text) > len(box.text):
            self._report("The capture has too many notes to keep. Lower Sensitivity.")
            return
        memoryview(box.text).cast("B")[: len(text)] = text
        box.size, box.generation = len(text), self._generation
        memory_fence()
        box.sent += 1
        if not self._failed:
            self._report("")
        self._write_file(song, controls)

    def _write_file(self, song: Song, controls: Controls) -> None:
        """The clip plays even if this fails."""
        try:
            self._file = self._file or _new_file()
            with atomic(self._file) as draft:
                write_midi(draft, song, sent_tracks(song, controls))
        except (OSError, SidemanError) as error:
            show_text(self._display, "capture_problem", f"The MIDI file was not written. {error}")
            show_text(self._display, "midi_file", "")
        else:
            show_text(self._display, "midi_file", str(self._file))

    def _report(self, failure: str) -> None:
        if failure:
            _log.error(failure)
        show_text(self._display, "capture_problem", failure)
        self._exchange.failed = bool(failure)


def _new_file() -> Path:
    """A name that no other instance has, so that no file which a DAW has taken is replaced."""
    folder, stem = captures_folder(), time.strftime("Capture %Y-%m-%d %H.%M.%S")
    folder.mkdir(parents=True, exist_ok=True)
    for number in count(1):
        path = folder / (f"{stem}.mid" if number == 1 else f"{stem} ({number}).mid")
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
            break
    return path
