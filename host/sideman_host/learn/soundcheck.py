"""`sideman learn`: hears each sound in turn, says what it heard, and saves it."""

import os
import shlex
import sys
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from sideman.errors import SidemanError, suggest
from sideman.profiles import LABELS, Profile, load_profile, save_profile
from sideman_host.audio.recording import Recording
from sideman_host.devices.inputs import AudioSettings
from sideman_host.learn.hearing import FEWEST, Hearing, advice, alike, describe, unit
from sideman_host.learn.microphone import Microphone
from sideman_host.learn.preset import preset_text, write_preset
from sideman_host.offline.batch.plan import plan

_SUFFIX = ".profile"
_LONGEST_NAME = 240  # bytes; file systems allow 255 with the suffix
_LONGEST_S = 120.0  # read from each file
_TRIES = 3


class Soundcheck:
    """Saves after every sound, so that stopping halfway loses nothing."""

    def __init__(self, path: Path, replace: bool) -> None:
        self._path, self._replace = path, replace
        self._earlier = self._load()
        self.learned: list[str] = []

    def from_files(self, label: str, recordings: Sequence[Recording]) -> None:
        hearing = Hearing(label)
        for recording in recordings:
            audio = np.concatenate(list(recording.blocks(0, _LONGEST_S)), axis=1)
            hearing.add(audio, round(recording.rate_hz))
            if recording.warning:
                print(f"{recording.path}: {recording.warning}")
            if recording.duration_s > _LONGEST_S:
                print(f"{recording.path}: only its first {_LONGEST_S:.0f} seconds are used.")
        self._keep(hearing)

    def from_input(self, label: str, microphone: Microphone) -> None:
        def prompt() -> None:
            print(f"\nNow the {label}, alone. {advice(label)} Then wait.", flush=True)

        def show(count: int) -> None:
            if sys.stdout.isatty():
                print(f"  {count} {unit(label, count)} ", end="\r", flush=True)

        for _ in range(_TRIES):
            hearing = Hearing(label)
            hearing.add(microphone.record(label, prompt, show), microphone.rate_hz)
            if self._keep(hearing):
                return

    def finish(self) -> None:
        profile, preset = self._load(), self._path.with_suffix(".toml")
        print()
        _list(profile, self._path)
        text = preset_text(profile, self._path)
        if not write_preset(preset, text, preset_text(self._earlier, self._path)):
            print(
                f"{preset} is your own, so it is unchanged. It may need lines from this:\n\n{text}"
            )
        print(f"Use it with: sideman listen --preset {shlex.quote(str(preset))}")

    def _keep(self, hearing: Hearing) -> bool:
        label, heard = hearing.label, hearing.excerpts
        kept = [e for e in self._load().excerpts if not (self._replace and e.label == label)]
        known = sum(excerpt.label == label for excerpt in kept)
        print(f"{label}: {describe(label, heard)}")
        for fault in hearing.faults(known):
            print(f"  {fault}")
        if not heard or len(heard) + known < FEWEST:
            return False
        new = [excerpt for excerpt in heard if excerpt not in kept]
        if len(new) < len(heard):
            print(f"  The profile has {len(heard) - len(new)} of them already.")
        save_profile(Profile((*kept, *new)), self._path)
        self.learned.append(label)
        return True

    def _load(self) -> Profile:
        return load_profile(self._path) if self._path.exists() else Profile()


def learn(name: Path, sounds: Sequence[str], settings: AudioSettings, replace: bool) -> None:
    """Each of `sounds` is a label, to be played now, or `label=FILE`."""
    path = _profile_path(name)
    if not sounds:
        _list(load_profile(path), path)
        return
    wanted = _sources(sounds)
    if not os.access(path.parent, os.W_OK):
        raise SidemanError(f"Cannot write in {path.parent}. Check that the folder exists.")
    check = Soundcheck(path, replace)
    try:
        for label, recordings in wanted.items():
            if recordings:
                check.from_files(label, recordings)
        if live := [label for label, recordings in wanted.items() if not recordings]:
            with closing(Microphone(settings)) as microphone:
                print(f"Listening to {microphone.name}. Ctrl-C keeps the sounds that are done.")
                for label in live:
                    check.from_input(label, microphone)
    finally:
        if check.learned:
            check.finish()
    if missing := [label for label in wanted if label not in check.learned]:
        raise SidemanError(f"Not learned: {', '.join(missing)}. Try again, as advised above.")


def _profile_path(name: Path) -> Path:
    path = name.expanduser()
    if not path.name or str(name).partition("=")[0] in LABELS:
        raise SidemanError(
            "Name the profile first, then its sounds, as in: sideman learn my-kit kick snare"
        )
    if not path.name.isprintable() or len(path.name.encode()) > _LONGEST_NAME:
        raise SidemanError(f"{path.name!r} cannot be a file's name. Choose a short, plain one.")
    return path if path.suffix == _SUFFIX else path.with_name(path.name + _SUFFIX)


def _sources(sounds: Sequence[str]) -> dict[str, list[Recording]]:
    """Files are opened now, so that a slip is found before anyone has played."""
    wanted: dict[str, list[Recording]] = {}
    for sound in sounds:
        label, equals, file = sound.partition("=")
        if label not in LABELS:
            raise SidemanError(
                f"There is no sound {label!r}. Use the nearest name. {suggest(label, LABELS)}"
            )
        if equals and not file:
            raise SidemanError(
                f"{sound} names no file. Add one, or leave out the = to play it now."
            )
        jobs = plan([Path(file).expanduser()], None) if file else []
        wanted.setdefault(label, []).extend(Recording(job.source) for job in jobs)
    return wanted


def _list(profile: Profile, path: Path) -> None:
    print(f"{path} has:")
    for label, excerpts in (profile.strokes | profile.notes).items():
        print(f"  {label}: {describe(label, excerpts)}")
    for one, other in alike(profile):
        print(
            f"The {one} and the {other} sound alike, and will be mixed up. "
            "Play one differently or move the microphone, and learn it again with --replace."
        )
