"""What a band plays in each style. Patterns are in the notation of `rhythm`."""

from collections.abc import Sequence
from dataclasses import dataclass

from training.render.comping import (
    Player,
    arpeggio,
    bass_line,
    block_chords,
    power_chords,
    strum,
    walking_bass,
)


@dataclass(frozen=True)
class Role:
    """A chair in the band. An empty pattern is made up on the spot."""

    player: Player
    families: str
    patterns: Sequence[str]


@dataclass(frozen=True)
class Style:
    """A kind of music. Words in one string are equally likely choices."""

    weight: float
    bpm: tuple[float, float]  # Most songs lie between these.
    drums: Sequence[tuple[str, str, str]]  # Kick, snare, and hi-hat or ride, where `O` is open.
    bass: Role
    chords: Sequence[Role]  # The first is usually there, and others often.
    progressions: str = "chart"
    leads: str = "voice voice voice voice voice electric_guitar driven_guitar saxophone synth piano"
    mma: str = "^$"  # Matches the names of MMA's styles.
    takes: str = "^$"  # Matches Groove MIDI's styles.
    beats_per_bar: int = 4
    division: str = "straight"  # Or "swing", or "compound".
    kits: str = "acoustic"
    ride: float = 0.15
    drumless: float = 0.13
    freedom: float = 0.01
    cut_time: float = 0.0  # The share of songs so fast that they are counted in half notes.
    blue: float = 0.1  # The share of soloists who keep to the blues scale, whatever the chord.


_KEYS = "piano piano piano keys organ"
_GUITARS = "acoustic_guitar acoustic_guitar electric_guitar"
_SOLOISTS = "saxophone saxophone saxophone trumpet trumpet piano piano piano electric_guitar"
_BLUES_LEADS = (
    "voice voice voice electric_guitar electric_guitar driven_guitar reeds piano saxophone"
)
_PAD = Role(block_chords, "strings strings pad organ choir", ["x - - -", "x - - - - - - -"])
_STRUMS = ["x- xo -o xo", "xo xo xo xo", "x x x x", "x--- x--o xox- x-xo", "x- xo x- xo", ""]
_STRUM = Role(strum, _GUITARS, _STRUMS)
_PICKING = Role(arpeggio, f"{_GUITARS} piano keys plucked", ["xo", "xo", "xooo"])
_PIANO = Role(block_chords, _KEYS, ["x o x o", "xo", "x- -x -- x-", "x - - -", "x - x -", "", ""])
_HELD = Role(block_chords, f"{_KEYS} {_GUITARS}", ["x - - -", "x - x -", "x - - - - - - -"])
_STABS = Role(
    block_chords, "brass brass keys organ synth plucked", ["x... ..?. ...? ..?.", ".. x. .? ..", ""]
)
_CHOPS = Role(
    strum, "electric_guitar", ["?.?? x.?? ?.?? x.??", "x.o. o.o? .?o. o.o?", ".. x. .. x."]
)
_CHUGS = ["xo oo xo oo", "xx", "x- -x -- x-", "x - - -", "x-oo o.oo o.oo x-x-", "xo ox oo xo", ""]
_POWER = Role(power_chords, "driven_guitar", _CHUGS)
_DRIVEN = Role(strum, "driven_guitar", _STRUMS)
_ROCK_BASS = Role(bass_line, "bass", ["xo", "x- -o x- -?", "x- -o 5- -o", "x x x x", "x - - -", ""])
_FUNK_LINES = ["x-.? ..8? .?7? 5?.?", "x..o ..x. .?5. 7.8?", "x-.. ...? x.?. .?5?", "", ""]
_FUNK_BASS = Role(bass_line, "bass bass synth_bass", _FUNK_LINES)
_TWO_BEAT = Role(bass_line, "bass upright", ["x- .. v- ..", "x - 5 -", "x - v -"])
_WALK = Role(walking_bass, "upright upright upright bass", ["x"])
_BOOGIE = Role(
    bass_line,
    "bass bass upright",
    ["x 3 5 6 7 6 5 3", "xo", "xo 33 55 66", "x 3 5 3", "x- -o 5- 75", "ox", "x3 -5 -6 -5"],
)
_SWING_COMP = [
    "x- .x .. ..",
    ".? .x .? .?",
    "x. .? .. .x -- .? x. ..",
    ".x -- .? .. ?. .x -. ..",
    ".x .? .x .x",
    "",
]
_JAZZ_PIANO = Role(
    block_chords, "piano piano piano piano keys organ electric_guitar mallets", _SWING_COMP
)
_FOUR_TO_BAR = Role(strum, "acoustic_guitar electric_guitar", ["o. x.", "x-. x-."])
_TRIPLETS = ["xoo", "x-- x-o", "x-o", "x - - -"]

_BACKBEAT = ".. x. .. x."
_ROCK = [
    ("x. .? x? .?", _BACKBEAT, "xo"),
    ("x. .x x. ..", _BACKBEAT, "xo xo xo xO"),
    ("x..? ..?? ?.x. .??.", ".... x..g .g.. x...", "xo"),
    ("x? .? x? .?", _BACKBEAT, "O"),
    ("x. .. xx ..", _BACKBEAT, "xgog"),
]
_FUNK = [
    ("x.?? ..?? ?.x? .??.", ".g.. x..g .g.g x..g", "xgog xgog xgog xgOg"),
    ("x..x ..?. .?x. .?.?", ".... x..? .g?. x...", "xo xo xO xo"),
]
_FOUR_ON_FLOOR = [("x", _BACKBEAT, hats) for hats in ("oO", "xoO.", "xgog", ".x", "xo xo xo xO")]
_BOOM_BAP = [
    ("x..? ..?? ?.x? .??.", _BACKBEAT, hats) for hats in ("xo", "xo xo xo xO", "xoxo", "x.o? x?o?")
]
_METAL = [
    ("xxxx", _BACKBEAT, "O"),
    ("x.xx", _BACKBEAT, "xo"),
    ("x? ?x x? ?x", _BACKBEAT, "OO"),
    ("x?", ".x", "O"),
    *_ROCK[:4],
]
_SHUFFLE = [
    ("x. .? x. .?", _BACKBEAT, "xo"),
    ("x", "gg xg", "xo"),
    ("x", ".o xo", "ox"),
    ("?x ?. ?x ?.", ".o", "x"),
    ("x. .? x? ..", ".g. x.. .g. x.g", "x.o"),
]
_SWING = [
    ("g. .. g. .?", ".? .g .. ?g", "x. xo"),
    ("?. .. .? ..", ".. .g .? ..", "x? xo"),
    ("g", "g. og", "o. xo"),
]
_SLOW_TRIPLETS = [("x.. ..? x.? ..?", "... x..", "xoo"), ("x.? ..x", "... x.g", "x.o")]
_WALTZ = [
    ("x . .", ". o o", "x"),
    ("x. .. .?", ".. .. x.", "xo"),
    ("x. .. .?", ".. x. ?.", "x. xo x."),
]
_OOM_PAH = Role(
    block_chords, "piano piano strings reeds acoustic_guitar", [". o o", "x o o", "x - -"]
)
_WALTZ_BASS = Role(bass_line, "bass upright", ["x - - 5 - -", "x . .", "x- -- -o"])

STYLES = {
    "rock": Style(
        11,
        (95, 160),
        _ROCK,
        _ROCK_BASS,
        [_DRIVEN, _POWER, _STRUM, _PIANO, _HELD],
        "chart chart chart riff blues",
        mma="rock|8beat|twi|highfive",
        takes="rock|pop",
        drumless=0.04,
        cut_time=0.06,
        blue=0.4,
    ),
    "pop": Style(
        10,
        (85, 132),
        _ROCK + _BOOM_BAP,
        _ROCK_BASS,
        [_PIANO, _STRUM, _PAD, _PICKING, _HELD],
        mma="pop|beat|boneym",
        takes="pop|rock|soul",
        kits="acoustic machine",
    ),
    "ballad": Style(
        6,
        (56, 88),
        _ROCK,
        _ROCK_BASS,
        [_PIANO, _PICKING, _PAD, _STRUM, _HELD],
        leads="voice voice voice voice saxophone flute violin cello",
        mma="ballad|slow|serenade|lullaby|ambient|mellow",
        takes="pop|rock|soul",
        drumless=0.35,
        freedom=0.02,
    ),
    "metal": Style(
        7,
        (95, 195),
        _METAL,
        Role(bass_line, "bass", ["xo", "x.oo", "xx"]),
        [_POWER, _POWER],
        "riff riff riff chart",
        "voice driven_guitar",
        "metal",
        "punk|rock",
        ride=0.3,
        drumless=0.02,
        cut_time=0.2,
    ),
    "funk": Style(
        6,
        (88, 120),
        _FUNK,
        _FUNK_BASS,
        [_CHOPS, _STABS, _PIANO],
        "vamp chart jazz",
        mma="funk|soul|rb|r.b|fusion",
        takes="funk|soul|neworleans|afrobeat|gospel",
        drumless=0.04,
    ),
    "disco": Style(
        6,
        (108, 135),
        _FOUR_ON_FLOOR,
        Role(bass_line, "bass synth_bass", ["x8", "x.88", ".x", *_FUNK_LINES]),
        [_CHOPS, _PAD, _STABS, _PIANO],
        "chart vamp",
        mma="disco|dance|house|techno|trance|rave|electric",
        takes="dance",
        kits="acoustic machine",
        drumless=0.02,
        freedom=0.004,
    ),
    "hiphop": Style(
        6,
        (80, 108),
        _BOOM_BAP,
        _FUNK_BASS,
        [_PIANO, _STABS, _PAD, _PICKING],
        "vamp vamp jazz",
        "speech speech speech voice",
        "hip|triphop",
        "hiphop|funk",
        kits="machine machine acoustic",
        ride=0.03,
        drumless=0.02,
        freedom=0,
    ),
    "reggae": Style(
        3.5,
        (68, 100),
        [(". x", ". x", "xo"), ("x", ".... x..? .... x.?.", "x.o? x?o?"), _ROCK[0]],
        _FUNK_BASS,
        [
            Role(strum, "electric_guitar", ["..x.", "..xo"]),
            Role(block_chords, "organ piano", ["..x.", ".oxo"]),
        ],
        "vamp chart",
        takes="reggae",
        ride=0,
        drumless=0.02,
    ),
    "ska": Style(
        1.5,
        (122, 165),
        [(". . x .", ". . x .", "xo"), (". x", ". x", "oO")],
        _BOOGIE,
        [Role(strum, "electric_guitar", [".. x.", "..x."]), _STABS],
        "vamp chart",
        mma="ska|calypso",
        drumless=0.02,
    ),
    "country": Style(
        6,
        (85, 165),
        [("x . x .", _BACKBEAT, "xo"), ("x . x .", "gg xg", ". x"), ("x", "ggxg", ".o")],
        _TWO_BEAT,
        [Role(strum, "acoustic_guitar", ["b- x- b- xo", "b- xo", *_STRUMS]), _PICKING, _PIANO],
        leads="voice voice voice violin electric_guitar reeds plucked",
        mma="country|folk|grass|western|polka|zydeco|march|ragtime",
        takes="country",
        kits="acoustic acoustic brushes",
        drumless=0.35,
        cut_time=0.15,
        blue=0.3,
    ),
    "latin": Style(
        4,
        (95, 170),
        [("x. .o x. .o", "x. .x .. x. .. x. .x ..", "xo"), ("x..o", "?..? ..?. .?.? ..?.", "xgox")],
        Role(bass_line, "upright bass", ["x- -o 5- -5", "x- -5 -- x-"]),
        [Role(strum, "acoustic_guitar", ["x- x- -x -x", ""]), _JAZZ_PIANO, _STABS],
        "jazz chart",
        f"{_SOLOISTS} voice voice flute",
        "bossa|samba|salsa|mambo|cha|rhumba|latin|cuban|son|tango|bolero|beguine|merengue",
        "latin|afrocuban",
        ride=0.3,
        drumless=0.2,
    ),
    "shuffle": Style(
        11,
        (82, 160),
        _SHUFFLE,
        _BOOGIE,
        [
            Role(
                power_chords,
                "electric_guitar driven_guitar acoustic_guitar piano",
                ["xx 66", "xo 6o", "ox o6"],
            ),
            Role(block_chords, _KEYS, [".x", ".x", ".x -.", "xoo", *_SWING_COMP]),
            Role(strum, _GUITARS, ["xo", "b- xo", ".. x.", ".x", "bx", "ox"]),
        ],
        "blues blues blues chart",
        _BLUES_LEADS,
        "blues|shuffle|bog|jive|rock|country|western",
        "shuffle|blues|neworleans|rock",
        division="swing",
        ride=0.35,
        drumless=0.3,
        freedom=0.022,
        cut_time=0.12,
        blue=0.7,
    ),
    "slow blues": Style(
        6,
        (50, 80),
        _SLOW_TRIPLETS,
        Role(bass_line, "bass upright", ["x-o", "x-- 3-o 5-- 3-5", "x-- --o"]),
        [
            Role(block_chords, _KEYS, _TRIPLETS),
            Role(arpeggio, _GUITARS, ["xoo"]),
            Role(strum, _GUITARS, _TRIPLETS),
            _PAD,
        ],
        "blues blues chart",
        _BLUES_LEADS,
        "128|68|slow|ballad|50s",
        "blues|shuffle",
        division="compound",
        ride=0.4,
        drumless=0.2,
        freedom=0.018,
        blue=0.7,
    ),
    "swing": Style(
        14,
        (105, 215),
        _SWING,
        _WALK,
        [_JAZZ_PIANO, _FOUR_TO_BAR, _STABS],
        "jazz jazz jazz blues",
        f"{_SOLOISTS} clarinet mallets voice horn",
        "jazz|swing|band|bop|dixie|fox|quick|evans|broadway|charl",
        "jazz",
        division="swing",
        kits="acoustic acoustic brushes",
        ride=0.85,
        drumless=0.2,
        freedom=0.014,
        cut_time=0.3,
    ),
    "jazz ballad": Style(
        5,
        (55, 105),
        _SWING,
        Role(bass_line, "upright", ["x - 5 -", "x- -? 5- -o", "x 3 5 3"]),
        [Role(block_chords, "piano piano electric_guitar", ["x - x -", "x- -x -- --", ""]), _PAD],
        "jazz",
        f"{_SOLOISTS} voice",
        "jazz|swing|band",
        "jazz",
        division="swing",
        kits="brushes brushes acoustic",
        ride=0.7,
        drumless=0.35,
        freedom=0.025,
    ),
    "waltz": Style(
        4,
        (85, 185),
        _WALTZ,
        _WALTZ_BASS,
        [_OOM_PAH, Role(strum, _GUITARS, ["b- xo xo", "x- xo xo"]), _PICKING],
        "chart classical",
        "voice voice violin flute clarinet reeds",
        "waltz",
        beats_per_bar=3,
        kits="acoustic brushes",
        drumless=0.4,
        freedom=0.02,
    ),
    "jazz waltz": Style(
        1.5,
        (115, 195),
        _WALTZ[2:],
        _WALK,
        [Role(block_chords, "piano keys", ["x- .x ..", ".x -. x.", ""])],
        "jazz",
        _SOLOISTS,
        "waltz",
        beats_per_bar=3,
        division="swing",
        ride=0.85,
    ),
    "6/8": Style(
        3.5,
        (50, 110),
        _SLOW_TRIPLETS,
        Role(bass_line, "bass upright", ["x-- --o", "x 5", "x-o"]),
        [Role(strum, _GUITARS, _TRIPLETS), Role(arpeggio, f"{_GUITARS} piano", ["xoo"]), _PAD],
        mma="68",
        beats_per_bar=2,
        division="compound",
        drumless=0.3,
        freedom=0.018,
    ),
    "5/4": Style(
        1.5,
        (100, 190),
        [("x . . x .", ". . x . x", "xo"), ("x. .. .? x. ..", ".. x. .. .? x.", "x")],
        Role(bass_line, "bass upright", ["x - - 5 -", "x - o x -", ""]),
        [Role(block_chords, f"{_KEYS} electric_guitar", ["x - - - -", "x - - x -", ""]), _PICKING],
        beats_per_bar=5,
    ),
    "7/8": Style(
        1.5,
        (170, 220),
        [("x . . . x . .", ". . x . . . x", "x"), ("x . . x . ? .", ". . x . . x .", "x")],
        Role(bass_line, "bass", ["x - o - x - -", "x - - x - 5 -"]),
        [Role(block_chords, f"{_KEYS} electric_guitar", ["x - - - - - -", "x - o - x - -"])],
        beats_per_bar=7,
    ),
    "orchestra": Style(
        4,
        (65, 150),
        _ROCK,
        Role(bass_line, "cello contrabass bassoon", ["x o", "xo", "x . 5 .", "x -"]),
        [
            Role(block_chords, "strings", ["xo", "x -", "x. o. o. o.", ""]),
            Role(arpeggio, "viola plucked piano clarinet", ["xo", "xooo"]),
            Role(block_chords, "horn brass", ["x - - -", "x . . ."]),
        ],
        "classical",
        "violin violin strings strings flute oboe clarinet trumpet",
        drumless=1,
        freedom=0.04,
        blue=0,
    ),
}
