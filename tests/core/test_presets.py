import pytest

from sideman import (
    BeatTracker,
    Chain,
    ChordRecognizer,
    DrumIdentifier,
    InstrumentIdentifier,
    NoteTranscriber,
    SidemanError,
)
from sideman.presets import load_preset, preset_names

MINE = 'version = 1\ndescription = "Café trio"\na_hz = 415\n[beats]\nmax_bpm = 140\n[chords]\n'


def test_the_default_is_the_five_processors():
    five = (
        BeatTracker(),
        ChordRecognizer(),
        DrumIdentifier(),
        NoteTranscriber(),
        InstrumentIdentifier(),
    )
    assert Chain.from_preset().processors == five


@pytest.mark.parametrize("name", preset_names())
def test_every_shipped_preset_is_described_and_runs(name):
    assert load_preset(name).description
    assert Chain.from_preset(name).analyze([0.0] * 999, 48000) == []


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_preset_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "My Trio.TOML"
    path.write_text(MINE, encoding, newline=newline)
    preset = load_preset(path)
    assert preset.description == "Café trio"
    assert preset.processors == (BeatTracker(max_bpm=140), ChordRecognizer(a_hz=415))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 1\n[beets]", "no key 'beets'. Did you mean 'beats'?"),
        (
            "version = 1\n[beats]\nmin_bmp = 60",
            "in [beats], there is no key 'min_bmp'. Did you mean 'min_bpm'?",
        ),
        ("version = 1\n[drums]\nmethod = 'clasic'", "Did you mean 'classic'?"),
        ("version = 1\n[notes]\n[instruments]\nchoices = ['pianno']", "Did you mean 'piano'?"),
        ("version = 1\n[notes]\n[instruments]\nchoices = 'piano'", "must be a list"),
        ("version = 1\n[beats]\nmin_bpm = 5", "Use 30 to 300"),
        ("version = 1\n[beats]\nmin_bpm = nan", "Use 30 to 300"),
        ("version = 1\n[beats]\nmin_bpm = '90'", "must be a number"),
        ("version = 1\n[beats]\nmin_bpm = true", "must be a number"),
        ("version = 1\n[beats]\nmin_bpm = 200\nmax_bpm = 90", "Swap them"),
        ("version = 1\n[notes]\nmonophonic = 1", "true or false"),
        ("version = 1\na_hz = 44\n[beats]", "Use 415 to 466"),
        ("version = 1\nbeats = true", "[beats]"),
        ("version = 1\n[instruments]", "Add [notes]"),
        ("version = 1", "no processor"),
        ("[beats]", "version = 1"),
        ("version = 2\n[lyrics]", "newer Sideman"),
        ("version = 1\n[beats", "not valid TOML"),
        ('version = "1"\n[beats]', "version cannot be '1'. Write a whole number, with no quotes"),
        ("version = 1\n[notes]\nmonophonic = True", "true or false, in lower case"),
        ("version = 1\n[notes]\nsensitivity = 0,6\n", "with a point"),
        ("version = 1\n[notes]\nsensitivity = .6\n", "a 0 before the point"),
        ("version = 1\ndescription = “Trio”\n[notes]", "straight quotes"),
        ('version = 1\n[drums]\nprofile = "C:\\kit.profile"', "single quotes"),
        ("version = 1\n[notes]\nlowest_pitch = E2", "Put text in quotes"),
        ("version = 1\n[notes]\nlowest_pitch = 'H2'", "lowest_pitch: 'H2' is not a note"),
        ("version = 1\n[notes]\nlowest_pitch = 'C0'", "Use A0 to C8"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, text, message):
    path = tmp_path / "mine.toml"
    path.write_text(text, "utf-8")
    with pytest.raises(SidemanError) as error:
        load_preset(path)
    assert str(path) in str(error.value)
    assert message in str(error.value)


def test_a_pitch_may_be_a_note_name(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('version = 1\n[notes]\nlowest_pitch = "E2"\nhighest_pitch = "c#5"')
    assert load_preset(path).processors == (NoteTranscriber(lowest_pitch=40, highest_pitch=73),)


def test_a_mixture_of_encodings_is_refused_by_line(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_bytes(MINE.encode() + "# déjà vu".encode("cp1252"))
    with pytest.raises(SidemanError, match=r"line 7.*UTF-8"):
        load_preset(path)


def test_a_wrong_name_or_path_is_named():
    with pytest.raises(SidemanError, match="Did you mean 'drums'"):
        load_preset("Drum")
    with pytest.raises(SidemanError, match=r"Cannot read nowhere\.toml"):
        load_preset("nowhere.toml")
