"""Presets: versioned TOML files that name a chain's processors and their settings."""

from dataclasses import dataclass, fields
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import Any, Literal, get_type_hints

from sideman.errors import SidemanError, suggest
from sideman.features.tuning import ConcertPitch
from sideman.files import read_toml
from sideman.harmony import parse_pitch
from sideman.processor import Processor
from sideman.settings import Pitch, check

VERSION = 1

# A table's processor for each `method`, in the order in which they run. They are imported on
# demand, so that a preset loads only the libraries that it needs.
_PROCESSORS = {
    "beats": {
        "trained": "sideman.beats.tracker.BeatTracker",
        "classic": "sideman.beats.classic.ClassicBeatTracker",
    },
    "chords": {
        "trained": "sideman.chords.recognizer.ChordRecognizer",
        "classic": "sideman.chords.classic.ClassicChordRecognizer",
    },
    "drums": {
        "trained": "sideman.drums.identifier.DrumIdentifier",
        "classic": "sideman.drums.classic.ClassicDrumIdentifier",
    },
    "notes": {
        "trained": "sideman.notes.transcriber.NoteTranscriber",
        "classic": "sideman.notes.classic.ClassicNoteTranscriber",
    },
    "instruments": {
        "trained": "sideman.instruments.identifier.InstrumentIdentifier",
        "classic": "sideman.instruments.classic.ClassicInstrumentIdentifier",
    },
}

_PACKAGE = Path(__file__).parent
_INSTALLED = _PACKAGE / "data" / "presets"
_FOLDER = _INSTALLED if _INSTALLED.is_dir() else _PACKAGE.parents[1] / "presets"


@dataclass(frozen=True)
class Preset:
    """A preset file, read and checked. Its processors are new, and belong to no chain yet."""

    path: Path
    description: str
    parts: tuple[str, ...]
    """The tables that it has, such as `beats`; one for each of `processors`."""
    processors: tuple[Processor, ...]
    effects: tuple[dict[str, Any], ...]
    """The `[[effects]]` tables as written, for a host to build."""


def preset_names() -> list[str]:
    """The presets that come with Sideman."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_preset(preset: str | PathLike[str]) -> Preset:
    """Read a preset, given its name or its path. Any mistake in it raises `SidemanError`."""
    path = _locate(preset)
    document = read_toml(path, VERSION)
    try:
        return _build(path, document)
    except SidemanError as error:
        raise SidemanError(f"{path}: {error}") from None


def _locate(preset: str | PathLike[str]) -> Path:
    if preset in preset_names():
        return _FOLDER / f"{preset}.toml"
    path = Path(preset).expanduser()
    if path.suffix or len(path.parts) > 1 or path.is_file():
        return path
    raise SidemanError(
        f"There is no preset {str(preset)!r}. {suggest(str(preset), preset_names())} "
        "Or give the path of a TOML file."
    )


def _build(path: Path, document: dict[str, Any]) -> Preset:
    _check_keys(document, ["version", "description", "a_hz", "effects", *_PROCESSORS])
    description, effects = document.get("description", ""), document.get("effects", [])
    check("description", description, str)
    if not isinstance(effects, list) or not all(isinstance(table, dict) for table in effects):
        raise SidemanError("effects must be tables. Start each with the line [[effects]].")
    check("a_hz", document.get("a_hz", 440), ConcertPitch)
    parts = tuple(part for part in _PROCESSORS if part in document)
    processors = []
    for part in parts:
        try:
            processors.append(_processor(part, document, path.parent))
        except SidemanError as error:
            raise SidemanError(f"in [{part}], {error}") from None
    if not processors:
        raise SidemanError(f"it names no processor. Add one of [{'], ['.join(_PROCESSORS)}].")
    if "instruments" in document and "notes" not in document:
        raise SidemanError("[instruments] names the instruments of notes. Add [notes] too.")
    return Preset(path, description, parts, tuple(processors), tuple(effects))


def _processor(part: str, document: dict[str, Any], folder: Path) -> Processor:
    table = document[part]
    if not isinstance(table, dict):
        raise SidemanError(f"a table is needed. Start it with the line [{part}].")
    settings = dict(table)
    method = settings.pop("method", "trained")
    check("method", method, Literal["trained", "classic"])
    module, _, name = _PROCESSORS[part][method].rpartition(".")
    kind = getattr(import_module(module), name)
    names = [field.name for field in fields(kind) if field.init]
    _check_keys(settings, ["method", *names])
    if "a_hz" in document and "a_hz" in names:
        settings.setdefault("a_hz", document["a_hz"])
    if isinstance(settings.get("profile"), str):
        settings["profile"] = folder / Path(settings["profile"]).expanduser()
    for key, hint in get_type_hints(kind, include_extras=True).items():
        if hint == Pitch and isinstance(settings.get(key), str):
            settings[key] = _named_pitch(key, settings[key])
    return kind(**settings)


def _named_pitch(key: str, name: str) -> int:
    try:
        pitch = parse_pitch(name)
    except SidemanError as error:
        raise SidemanError(f"{key}: {error} A MIDI note number takes no quotes.") from None
    try:
        check(key, pitch, Pitch)
    except SidemanError:
        raise SidemanError(f"{key} is {name!r}, out of range. Use A0 to C8.") from None
    return pitch


def _check_keys(table: dict[str, Any], known: list[str]) -> None:
    for key in table:
        if key not in known:
            raise SidemanError(f"there is no key {key!r}. {suggest(key, known)}")
