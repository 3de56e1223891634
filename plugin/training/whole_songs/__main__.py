"""Makes the songs that are not there yet."""

import argparse
import tarfile
from pathlib import Path

import soundfile

from training.whole_songs.recorded import label_recording
from training.whole_songs.rendered import STYLES, render_song

_SHORTEST_S = 179.0


def _charts(corpus: Path) -> list[str]:
    with tarfile.open(corpus / "midi" / "billboard.tar.xz") as archive:
        files = ((m.name, archive.extractfile(m)) for m in archive if m.name.endswith(".txt"))
        texts = {name: file.read().decode() for name, file in files if file}
    return [texts[name] for name in sorted(texts)]


def main() -> None:
    """Run the stage from the command line."""
    parser = argparse.ArgumentParser(prog="python -m training.whole_songs", description=__doc__)
    parser.add_argument("out", type=Path, help="the folder for the songs")
    parser.add_argument("--corpus", type=Path, required=True, help="the symbolic corpora")
    parser.add_argument("--rendered", type=int, default=2 * len(STYLES), help="how many to render")
    parser.add_argument("--recordings", type=Path, nargs="*", default=[], help="whole pieces")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    charts = _charts(options.corpus)
    for index in range(options.rendered):
        stem = options.out / f"{index:02d}-{STYLES[index % len(STYLES)].name}"
        if not stem.with_suffix(".beats").exists():
            render_song(index, charts).save(stem)
    for path in options.recordings:
        stem = options.out / f"recorded-{path.stem.replace('.', '-').replace(' ', '-')}"
        wanted = soundfile.info(path).duration >= _SHORTEST_S
        if wanted and not stem.with_suffix(".beats").exists():
            song = label_recording(sum(path.stem.encode()), path)
            if song:
                song.save(stem)


if __name__ == "__main__":
    main()
