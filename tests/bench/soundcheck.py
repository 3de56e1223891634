"""What a profile is worth: python -m tests.bench.soundcheck CORPUS GOGODZE [drums] [notes]

CORPUS is a labelled folder with guitarset, philharmonia, bach10 and bach10-solo. GOGODZE is a copy
of sfzinstruments/karoryfer.gogodze-phu-vol-i. Nothing that is scored has been learned from.
"""

import argparse
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile

from sideman import Chain, DrumIdentifier, InstrumentIdentifier, NoteOff, NoteOn, NoteTranscriber
from sideman.drums.classic import ClassicDrumIdentifier
from sideman.events import DRUMS, INSTRUMENTS
from sideman.frames import RATE_HZ
from sideman.instruments.classic import ClassicInstrumentIdentifier
from sideman.notes.classic import ClassicNoteTranscriber
from sideman.profiles import Profile, as_heard, save_profile
from sideman_host.learn.hearing import ENOUGH, Hearing
from tests.bench import scoring
from tests.bench.accuracy import read_clip
from tests.learn.sounds import beatbox, groove, one_by_one
from tests.notes.replay import Replay
from tests.support import hear, only

_KITS = {
    "cajon": ("cajon/cnd/cajon_sl1_*", "cajon/cnd/cajon_sl4_*", "cajon/cnd/cajon_sl7_*"),
    "bobobo": ("bobobo/*_bass_*", "bobobo/*_tenor_s_*", "bobobo/*_treble_s_*"),
}
_STROKES = 100


def learn(recordings, path):
    """As `sideman learn` does, from audio by label."""
    excerpts = []
    for label, audio in recordings.items():
        hearing = Hearing(label)
        hearing.add(audio[None], RATE_HZ)
        excerpts += hearing.excerpts
    save_profile(Profile(tuple(excerpts)), path)
    return len(excerpts)


def run(processors, audio, hindsight):
    chain = Chain(processors)
    if hindsight:
        return [(event, event.time) for event in chain.analyze(audio, RATE_HZ)]
    return hear(chain, audio, RATE_HZ)


def preparing_s(processor):
    start_s = time.process_time()
    Chain([processor]).prepare(RATE_HZ)
    return time.process_time() - start_s


def kits(gogodze):
    """Each kit's name, and for each drum the strokes to learn and the strokes to score."""
    for name, patterns in _KITS.items():
        kit = {}
        for drum, pattern in zip(DRUMS, patterns, strict=False):
            files = sorted((gogodze / "Samples").glob(pattern))
            taught = [path for path in files if "_rr1" in path.name or "_rr2" in path.name][
                -ENOUGH:
            ]
            kit[drum] = [_stroke(p) for p in taught], [_stroke(p) for p in files if p not in taught]
        yield name, kit
    random = np.random.default_rng(1)
    strokes = {drum: [beatbox(drum, random) for _ in range(40)] for drum in DRUMS[:3]}
    yield "beatbox", {drum: (each[:ENOUGH], each[ENOUGH:]) for drum, each in strokes.items()}


def _stroke(path):
    audio, rate = soundfile.read(path, dtype="float32", always_2d=True)
    sound = 0.5 * as_heard(audio[:rate].mean(axis=1), rate)
    sound[-2000:] *= np.linspace(1, 0, 2000)
    return sound[max(0, (np.abs(sound) > 0.1 * np.abs(sound).max()).argmax() - 30) :]


def drum_takes(kit, corpus):
    """A groove alone, then with a real guitar 3 dB under it."""
    random = np.random.default_rng(2)
    audio, hits = groove(
        lambda drum: kit[drum][1][random.integers(len(kit[drum][1]))], list(kit), _STROKES, random
    )
    guitar = np.resize(_clip(min(corpus.glob("guitarset/*.notes")))[0], len(audio))
    rows = [(hit.time, hit.drum) for hit in hits]
    yield "alone", audio, rows
    yield "with guitar", audio + guitar * 0.7 * audio.std() / guitar.std(), rows


def drums(corpus, gogodze, profile):
    for name, kit in kits(gogodze):
        count = learn({drum: one_by_one(taught, 1.0) for drum, (taught, _) in kit.items()}, profile)
        seconds = preparing_s(DrumIdentifier(profile=profile))
        print(f"{name}: {count} strokes learned, {seconds:.2f} CPU s to prepare. F without, with:")
        for setting, audio, rows in drum_takes(kit, corpus):
            for kind, way, hindsight in _ways(DrumIdentifier, ClassicDrumIdentifier):
                heard = [run([kind(profile=p)], audio, hindsight) for p in (None, profile)]
                scores = [figures(scoring.drums, [(rows, each)]) for each in heard]
                delay = "" if hindsight else f"delay {scores[1]['delay_ms']:.0f} ms"
                print(f"  {setting:12}{way:10}", *(f"{f['f5']:.2f}" for f in scores), delay)


def bands(corpus):
    """Each band's name, the audio to learn by instrument, and the clips to score."""
    taught, clips = {}, []
    for labels in sorted(corpus.glob("philharmonia/*.notes")):
        if labels.stem in INSTRUMENTS:
            audio, rows = _clip(labels)
            taught[labels.stem] = _until(audio, float(rows[ENOUGH][0]) - 0.1)
            start_s, rest = float(rows[ENOUGH][0]) - 0.2, rows[ENOUGH : ENOUGH + 15]
            moved = [(float(on) - start_s, float(off) - start_s, *more) for on, off, *more in rest]
            clips.append((_until(audio[round(start_s * RATE_HZ) :], moved[-1][1] + 0.2), moved))
    yield "philharmonia", taught, {"single notes": clips}
    solos = sorted(corpus.glob("bach10-solo/01_*.notes"))
    taught = {labels.stem[3:]: _until(_clip(labels)[0], 8) for labels in solos}
    sets = {"parts alone": "bach10-solo/03_*.notes", "quartets": "bach10/0[35].notes"}
    yield "bach10", taught, {k: list(map(_clip, sorted(corpus.glob(v)))) for k, v in sets.items()}


def notes(corpus, profile):
    for name, taught, sets in bands(corpus):
        count = learn(taught, profile)
        seconds = [preparing_s(k(profile=profile)) for k in (InstrumentIdentifier, NoteTranscriber)]
        print(
            f"{name}: {count} notes learned, {seconds[0]:.2f} + {seconds[1]:.2f} CPU s to prepare"
        )
        for setting, clips in sets.items():
            for kind, way, hindsight in _ways(InstrumentIdentifier, ClassicInstrumentIdentifier):
                shares = [
                    named(clips, kind(choices=tuple(taught), profile=p), hindsight)
                    for p in (None, profile)
                ]
                print(f"  {setting:14}named right {way:10}", *(f"{s:.2f}" for s in shares))
            for kind, way, hindsight in _ways(NoteTranscriber, ClassicNoteTranscriber):
                scores = [onset_f(clips, kind(profile=p), hindsight) for p in (None, profile)]
                print(f"  {setting:14}onset F     {way:10}", *(f"{s:.2f}" for s in scores))


def named(clips, identifier, hindsight):
    """The share of notes named right, when the notes themselves are given."""
    right = []
    for audio, rows in clips:
        truth, events, free_s = {}, [], {}
        for onset_s, offset_s, pitch, name in sorted(
            (float(a), float(b), int(c), d) for a, b, c, d in rows
        ):
            if onset_s >= free_s.get(pitch, 0):  # a chain has no unisons
                truth[offset_s, pitch], free_s[pitch] = name, offset_s
                events += (
                    NoteOn(time=onset_s, pitch=pitch, velocity=90),
                    NoteOff(time=offset_s, pitch=pitch),
                )
        heard = [event for event, _ in run([Replay(events, 0.08), identifier], audio, hindsight)]
        right += [off.instrument == truth[off.time, off.pitch] for off in only(NoteOff, heard)]
    return np.mean(right)


def onset_f(clips, transcriber, hindsight):
    takes = [(rows, run([transcriber], audio, hindsight)) for audio, rows in clips]
    return figures(scoring.notes, takes)["onset_f"]


def _ways(trained, classic):
    return (trained, "live", False), (trained, "hindsight", True), (classic, "classic", True)


def figures(scorer, takes):
    tally = scoring.Tally()
    for rows, heard in takes:
        scorer(tally, rows, heard)
    return tally.figures()


def _clip(labels):
    audio, rate, rows = read_clip(labels)
    return as_heard(audio, rate), rows


def _until(audio, end_s):
    return audio[: round(end_s * RATE_HZ)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("gogodze", type=Path)
    parser.add_argument("tables", nargs="*", default=["drums", "notes"])
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        profile = Path(folder, "bench.profile")
        if "drums" in arguments.tables:
            drums(arguments.corpus, arguments.gogodze, profile)
        if "notes" in arguments.tables:
            notes(arguments.corpus, profile)


if __name__ == "__main__":
    main()
