"""Start, Stop, Continue and song position, by the MIDI rules.

A DAW's place in the song is the number of ticks that it has played since Start. `Transport` counts
them as the DAW does, so it knows where the DAW is, and what to send to put it elsewhere.
"""

from sideman_host.clock.timeline import TICKS_A_QUARTER, Bars

TICK, START, CONTINUE, STOP, SONG_POSITION = b"\xf8", b"\xfa", b"\xfb", b"\xfc", b"\xf2"
SONG_SELECT = 0xF3
_SIXTEENTH = TICKS_A_QUARTER // 4  # the unit of song position
_LAST_SIXTEENTH = (1 << 14) - 1  # all that its two bytes hold: 34 minutes at 120 BPM


class Transport:
    """Requests take effect at the right place in the bar, as `before_tick` is called."""

    def __init__(self) -> None:
        self.running = False
        self.position = 0
        """Ticks played since Start, as the DAW counts them."""
        self.waiting: bytes | None = None
        """START or CONTINUE, if one is waiting for its place in the bar."""
        self._stopping = False
        self._top: int | None = None
        self._entry: int | None = None  # the tick of a bar at which to continue, once located

    def start(self) -> None:
        """Play from the top at the next bar line."""
        self.waiting = START

    def resume(self, top: int | None = None) -> None:
        """Play on at the next bar line, even if running now.

        It goes on from the nearest bar, or else as if the song had begun at the tick `top`.
        """
        self.waiting = CONTINUE if self.position and self.waiting != START else START
        self._top, self._entry = top, None

    def stop(self) -> None:
        self.waiting, self._stopping = None, True

    def on_bar(self, number: int, bars: Bars) -> bool:
        """Whether the DAW's bar lines are the band's, given the next tick's number."""
        return bars.into_bar(number - self.position) == 0

    def restatement(self) -> list[bytes]:
        """What puts a DAW at the next tick's position, wherever it was, if that can be said."""
        if self.running and not self.position % _SIXTEENTH and (place := _place(self.position)):
            return [STOP, *place, CONTINUE]
        return []

    def before_tick(self, number: int, bars: Bars) -> list[bytes]:
        """The messages that go just ahead of this tick."""
        into_bar, messages = bars.into_bar(number), []
        # A DAW that has to move gets a sixteenth's notice.
        moving = self.waiting and into_bar == bars.bar_ticks - _SIXTEENTH
        if self._stopping or moving:
            messages += [STOP] if self.running else []
            self.running = self._stopping = False
        if self.waiting == CONTINUE and not self.running and self._entry is None:
            return messages + self._locate(number + bars.bar_ticks - into_bar, bars.bar_ticks)
        entry = 0 if self.waiting == START else (self._entry or 0) % bars.bar_ticks
        if self.waiting and not self.running and not messages and into_bar == entry:
            messages.append(self.waiting)
            self.position *= self.waiting != START
            self.running, self.waiting = True, None
        self.position += self.running
        return messages

    def _locate(self, bar_line: int, bar: int) -> list[bytes]:
        """If song position cannot say the place, the DAW is left where it stopped, and continues
        when the band reaches that place in a bar."""
        wanted = round(self.position / bar) * bar if self._top is None else bar_line - self._top
        if place := _place(wanted):
            self.position, self._entry = wanted - wanted % _SIXTEENTH, 0
        else:
            self._entry = self.position % bar
        return place


def _place(position: int) -> list[bytes]:
    """The song position message, or none if it is out of reach."""
    sixteenths = position // _SIXTEENTH
    if not 0 <= sixteenths <= _LAST_SIXTEENTH:
        return []
    return [SONG_POSITION + bytes((sixteenths % 128, sixteenths // 128))]
