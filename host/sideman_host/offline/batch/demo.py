"""A take that Sideman plays to itself."""

from itertools import chain, count
from pathlib import Path

from pedalboard.io import AudioFile

from sideman.errors import SidemanError
from sideman.files import atomic
from sideman.harmony import parse_chord
from sideman_host.music.spelling import chord_name
from sideman_host.offline.batch import run
from sideman_host.offline.batch.job import printable
from sideman_host.offline.batch.plan import Job, names_a_file
from sideman_host.offline.batch.results import Results, make_folder
from sideman_host.offline.song.options import Options
from sideman_host.synth import band_take

_NAME = "sideman-demo"
_BPM = 112
_PROGRESSION = ("C:maj", "A:min", "F:maj", "G:maj")


def run_demo(output: Path, *, force: bool) -> None:
    midi = output if names_a_file(output) else _midi_path(output, force)
    job = Job(midi.with_suffix(".wav"), midi)
    options = Options(extras=("picture", "audition"), tidy=True, force=force)
    Results(options).check_free(job)
    if job.source.exists() and not force:
        raise SidemanError(f"{job.source} exists. Add --force to replace it, or use -o.")
    take = band_take(bpm=_BPM, progression=_PROGRESSION, human_s=0.006, fills=True)
    make_folder(midi.parent)
    with (
        atomic(job.source) as draft,
        draft.open("w+b") as file,
        AudioFile(file, "w", take.rate, format="wav") as sound,
    ):
        sound.write(take.audio)
    chords = " ".join(chord_name(parse_chord(label), None) for label in _PROGRESSION)
    print(f"Drums, bass and piano played {chords} at {_BPM} BPM. Sideman heard:\n", flush=True)
    run.render([job.source], midi, options)
    print(f"\nThe take itself is in {printable(job.source)}.")
    print("Now try a recording of your own: sideman render take.wav")


def _midi_path(folder: Path, force: bool) -> Path:
    """A second demo goes beside the first."""
    names = chain([_NAME], (f"{_NAME}-{number}" for number in count(2)))
    return folder / f"{next(n for n in names if force or not any(folder.glob(f'{n}.*')))}.mid"
