"""Hears a recording in hindsight, on a thread of its own, so that the next pass can be kept."""

import logging
import threading
from collections.abc import Iterator

from sideman import Chord, Event
from sideman.arrays import Floats
from sideman.cues import Sensitivity
from sideman.errors import SidemanError
from sideman.harmony import NO_CHORD
from sideman_host.daw.capture.recording import Recording
from sideman_host.daw.capture.stored import KEPT_EVENTS, Capture
from sideman_host.daw.places import log_path
from sideman_host.daw.user_presets import effects_of, load_slot
from sideman_host.offline.board import Board
from sideman_host.offline.song.transcript import Transcript, transcribe

_log = logging.getLogger(__name__)


class Transcription:
    """Once it `is_done`, it has either `text`, which is a stored capture, or a `failure`."""

    def __init__(self, recording: Recording, slot: int) -> None:
        self.recording, self.slot = recording, slot
        self.progress = 0.0
        """From 0 to 1."""
        self.text, self.failure = b"", ""
        self._is_cancelled = False
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def is_done(self) -> bool:
        return not self._thread.is_alive()

    def cancel(self) -> None:
        """It stops within a block of audio. Its file goes when the last user has dropped it."""
        self._is_cancelled = True

    def _run(self) -> None:
        try:
            self.text = self._transcribe().to_text()
        except SidemanError as error:
            self.failure = str(error)
        except Exception as error:
            _log.exception("A capture could not be transcribed.")
            self.failure = f"The transcription failed: {error}. There is more in {log_path()}."

    def _transcribe(self) -> Capture:
        regions, rate_hz = self.recording.regions(), self.recording.rate_hz
        if not regions:
            raise SidemanError(
                "Only the first 24 hours of a project can be captured, from its start on. "
                "Move the audio there, and capture again."
            )
        preset = load_slot(self.slot)
        board = Board([*effects_of(preset), *preset.processors])
        events: list[Event] = []
        for region in regions:
            heard = transcribe(
                board,
                self._blocks(region, total_frames=sum(map(len, regions))),
                round(rate_hz),
                start_s=region.start / rate_hz,
                cues=[Sensitivity(1)],  # the control then only takes away
            )
            events += [event for event in heard.events if isinstance(event, KEPT_EVENTS)]
            events += [Chord(time=heard.end_s, label=NO_CHORD)] * bool(heard.chords)
        events.sort(key=lambda event: event.time)
        transcript = Transcript(events, regions[-1].stop / rate_hz, regions[0].start / rate_hz)
        return Capture(transcript, tuple(self.recording.places))

    def _blocks(self, region: range, total_frames: int) -> Iterator[Floats]:
        for block in self.recording.blocks(region):
            if self._is_cancelled:
                raise SidemanError("A newer capture has replaced this one.")
            yield block
            self.progress += block.shape[1] / total_frames
