"""Which song of a set list is being played. Pure."""

from sideman.errors import SidemanError
from sideman_host.clock.commands import Command
from sideman_host.clock.messages import NextSong, Status
from sideman_host.live.set_list.songs import SetList, Song

_SHORTEST_SONG_S = 30.0  # anything shorter was a false start, or someone trying their instrument


class SetPosition:
    def __init__(self, set_list: SetList) -> None:
        self._set_list = set_list
        self.index = 0
        self._clock_song = 0
        self._began_s: float | None = None
        self._played_s = 0.0

    @property
    def song(self) -> Song:
        return self._set_list.songs[self.index]

    def obey(self, command: Command) -> None:
        """Go to the song that `next`, `previous` or `song N` means, or raise `SidemanError`."""
        count = len(self._set_list.songs)
        if command.name == "song":
            index = round(command.values[0]) - 1
            refusal = f"There is no song {index + 1}. The set list has {count}."
        elif command.name == "next":
            index, refusal = self.index + 1, "This is the last song."
        else:
            index, refusal = self.index - 1, "This is the first song."
        if not 0 <= index < count:
            raise SidemanError(refusal)
        self.index, self._began_s, self._played_s = index, None, 0.0

    def follow(self, status: Status, now_s: float) -> bool:
        """Watch the clock. Returns whether a song has ended and the set list has moved on."""
        # The clock also numbers its beats afresh for half and double time, but plays on.
        has_ended = status.timeline is None or (
            status.song != self._clock_song and not status.running
        )
        self._clock_song = status.song
        if not has_ended:
            self._began_s = now_s if self._began_s is None else self._began_s
            if status.state != "coasting":
                self._played_s = now_s - self._began_s
            return False
        is_last = self.index + 1 == len(self._set_list.songs)
        moves_on = self._set_list.auto_next and self._played_s >= _SHORTEST_SONG_S and not is_last
        self.index += moves_on
        self._began_s, self._played_s = None, 0.0
        return moves_on

    def for_the_clock(self) -> NextSong:
        """The song as the clock's prior."""
        song = self.song
        return NextSong(
            bpm=song.tempo_bpm,
            metre=song.metre,
            count_in=song.count_in,
            tightness=song.tightness,
            chords=song.beat_chords,
            program=song.program and song.program - 1,
            channel=song.program_channel,
            song_select=song.song_select and song.song_select - 1,
        )
