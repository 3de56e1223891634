"""The clock process's clients, and which messages each has asked for."""

from sideman import cues
from sideman_host.clock.messages import Cued
from sideman_host.system.messages import Channel, Message, encode


class Subscribers:
    """It waits for nobody: a client that has stalled loses messages, and nothing else happens."""

    def __init__(self) -> None:
        self.channels: dict[Channel, tuple[str, ...]] = {}
        """Each client, with the names of the classes that it wants."""
        self._standing: dict[type, Cued] = {}

    def subscribe(self, channel: Channel, kinds: tuple[str, ...] = ()) -> None:
        """A client that wants cues is given, at once, those that still hold."""
        self.channels[channel] = kinds
        if Cued.__name__ in kinds:
            channel.send(*self._standing.values())

    def publish(self, message: Message) -> None:
        kind = type(message).__name__
        if channels := [channel for channel, kinds in self.channels.items() if kind in kinds]:
            line = encode(message)
            for channel in channels:
                channel.send_encoded(line)

    def publish_standing(self, cue: cues.Cue) -> None:
        """Publish a cue that holds until the next of its kind."""
        self._standing[type(cue)] = Cued(cue)
        self.publish(Cued(cue))

    def remove_departed(self) -> list[Channel]:
        """Close the channels of the clients that have gone, and return them."""
        departed = [channel for channel in self.channels if channel.closed]
        for channel in departed:
            del self.channels[channel]
            channel.close()
        return departed
