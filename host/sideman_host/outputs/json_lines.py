"""Events and the clock as lines of JSON."""

import json
from typing import TextIO

from sideman_host.clock.messages import Heard, Pulsed, Status
from sideman_host.system.messages import as_dict


class JsonLines:
    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._state: tuple[str, bool] | None = None

    def take(self, message: object) -> None:
        match message:
            case Heard(event):
                line = as_dict(event)
            case Pulsed(bpm=bpm, position=position, beats_per_bar=beats, quarters=quarters):
                line = {
                    "type": "ClockBeat",
                    "bpm": bpm,
                    "position": position,
                    "beats_per_bar": beats,
                    "quarters": quarters,
                }
            case Status(state=state, running=running) if (state, running) != self._state:
                self._state = (state, running)
                line = {"type": "ClockState", "state": state, "running": running}
            case _:
                return
        print(json.dumps(line), file=self._file, flush=True)
