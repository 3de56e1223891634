"""Renders clips of one kind. Each depends only on its kind, its index and the sounds at hand."""

import argparse
import time
from pathlib import Path

from training.clip import DURATION_S, clip_path, is_validation
from training.render import band, ensemble, fonts, kit, mma, piano, solo, stage, studio
from training.render.dice import Dice
from training.render.library import Library
from training.render.score import Score
from training.render.songs import Songs, read_archives


def _rehearsal(dice: Dice, songs: Songs) -> Score:
    return dice.weighted({band.compose: 7, kit.compose: 2, piano.compose: 1})(dice, songs)


COMPOSERS = {
    "band": band.compose,
    "kit": kit.compose,
    "piano": piano.compose,
    "ensemble": ensemble.compose,
    "solo": solo.compose,
    "noise": solo.not_music,
    "rehearsal": _rehearsal,
}
_ON_STAGE = 0.25  # Of the clips. Every rehearsal is, and is heard from across the room.


def render(data: Path, corpus: Path, kind: str, indexes: range) -> int:
    """Render the clips that are not there yet, and count them."""
    for font in (*fonts.SYSTEM_FONTS, *sorted(data.glob("soundfonts/*.sf[23]"))):
        if font.exists():
            fonts.sample_font(font, data / "cache" / "fonts" / font.stem)
    mma.play_styles(data / "cache" / "mma")
    library, files = Library(data), read_archives(corpus)
    sides = {held_out: Songs(files, data / "cache" / "mma", held_out) for held_out in (False, True)}
    missing = [index for index in indexes if not clip_path(data, kind, index).exists()]
    for index in missing:
        dice = Dice(f"{kind} {index}")
        score = COMPOSERS[kind](dice, sides[is_validation(index)])
        clip = studio.record(dice, library, score)
        if (is_far := kind == "rehearsal") or dice.chance(_ON_STAGE):
            clip = stage.on_stage(dice, library, clip, is_far=is_far)
        clip.save(clip_path(data, kind, index))
    return len(missing)


def main() -> None:
    """Run the stage from the command line."""
    parser = argparse.ArgumentParser(prog="python -m training.render", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that training.gather filled")
    parser.add_argument("--corpus", type=Path, required=True, help="the symbolic corpora")
    parser.add_argument("--kind", choices=COMPOSERS, required=True)
    parser.add_argument("--count", type=int, required=True)
    parser.add_argument("--first", type=int, default=0, help="the first clip's index")
    parser.add_argument("--step", type=int, default=1, help="25 makes only held-out clips")
    options = parser.parse_args()
    if not any(options.corpus.glob("*/*.tar.xz")):
        parser.error(
            f"{options.corpus} holds no corpora: expected archives like midi/pop909.tar.xz"
        )
    indexes = range(options.first, options.first + options.count * options.step, options.step)
    count = render(options.data, options.corpus, options.kind, indexes)
    speed = count * DURATION_S / time.process_time()
    print(f"{count} {options.kind} clips at {speed:.0f} times real time")


if __name__ == "__main__":
    main()
