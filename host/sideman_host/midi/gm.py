"""General MIDI's numbers for our drums and instruments. Channels and programs count from 0."""

from sideman.events import DrumHit

DRUM_CHANNEL = 9
DRUM_NOTES = {
    "kick": 36, "snare": 38, "hihat": 42, "tom": 45, "cymbal": 49,
    "open-hihat": 46, "accent": 76, "click": 77, "clap": 39,
}  # fmt: skip
# Which of those is nearest, for each of the kit's usual notes.
DRUM_NAMES = {
    **{note: name for name, note in DRUM_NOTES.items()},
    35: "kick", 37: "click", 40: "snare", 44: "hihat", 51: "hihat", 57: "cymbal",
    **dict.fromkeys((41, 43, 47, 48, 50), "tom"),
}  # fmt: skip
DRUM_LENGTH_S = 0.05  # kits ignore the note-off; this is long enough to see in an editor

PROGRAMS = {
    "piano": 0, "guitar": 25, "bass": 33, "violin": 40, "cello": 42, "flute": 73,
    "clarinet": 71, "saxophone": 65, "trumpet": 56, "bassoon": 70, "voice": 53,
}  # fmt: skip
CHORD_PROGRAM = 4  # an electric piano, to stand apart from a transcribed piano

BEND_RANGE_SEMITONES = 2  # what a synthesiser assumes until it is told otherwise


def drum_name(hit: DrumHit) -> str:
    """One of `DRUM_NOTES`."""
    return "open-hihat" if hit.open and hit.drum == "hihat" else hit.drum


def gain(velocity: int) -> float:
    """The amplitude, from 0 to 1."""
    return (velocity / 127) ** 2


def wheel(semitones: float, range_semitones: float = BEND_RANGE_SEMITONES) -> tuple[int, int]:
    """The pitch wheel's two data bytes for a bend."""
    position = max(-8192, min(8191, round(semitones / range_semitones * 8192)))
    high, low = divmod(position + 8192, 128)
    return low, high
