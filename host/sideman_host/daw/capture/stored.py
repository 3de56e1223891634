"""A capture as a project stores it: all that was heard, so that no control needs the audio again.

The text is base 64 of zlib of JSON: the format's version, the events, and the host's places.
"""

import base64
import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from sideman import Chord, DrumHit, Event, Key, NoteOff, NoteOn, PitchBend
from sideman.errors import SidemanError
from sideman_host.daw.capture.project_map import Place, project_map
from sideman_host.offline.song.tempo_map import TempoMap
from sideman_host.offline.song.transcript import Transcript
from sideman_host.system.messages import as_dict, decode, encode

KEPT_EVENTS = (Chord, DrumHit, Key, NoteOff, NoteOn, PitchBend)
"""The project has its own beats."""
_VERSION = 1
_DECIMALS = 5  # finer than a frame at 96 kHz
_MOST_BYTES = 200 << 20  # ten times the densest capture


@dataclass(frozen=True)
class Capture:
    transcript: Transcript
    """At the highest sensitivity, in seconds of the host's timeline."""
    places: tuple[Place, ...]

    @cached_property
    def tempo_map(self) -> TempoMap:
        return project_map(self.places, self.transcript.end_s)

    def to_text(self) -> bytes:
        heard = self.transcript
        document = {
            "version": _VERSION,
            "span_s": (heard.start_s, heard.end_s),
            "places": self.places,
            "events": [_rounded(event) for event in heard.events],
        }
        return base64.b64encode(zlib.compress(encode(document)))

    @classmethod
    def from_text(cls, text: bytes) -> Self:
        """A project may hold anything, so what is not a capture raises SidemanError."""
        try:
            document = decode(zlib.decompressobj().decompress(base64.b64decode(text), _MOST_BYTES))
            if document["version"] > _VERSION:
                raise SidemanError("A newer Sideman made this capture. Upgrade to change it.")
            start_s, end_s = map(float, document["span_s"])
            events = [event for event in document["events"] if isinstance(event, KEPT_EVENTS)]
            places = tuple(Place(*place) for place in document["places"])
        except (ValueError, TypeError, KeyError, RecursionError, zlib.error):
            raise SidemanError(
                "The capture that was saved with this project is damaged. Capture it again."
            ) from None
        return cls(Transcript(events, end_s, start_s), places)


def _rounded(event: Event) -> dict[str, object]:
    fields = as_dict(event).items()
    return {name: round(v, _DECIMALS) if isinstance(v, float) else v for name, v in fields}
