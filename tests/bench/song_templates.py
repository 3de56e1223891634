"""Hindsight's drums without and with the song's templates.

python -m tests.bench.song_templates SET ..., each a folder of recordings with `.drums` labels.
"""

import sys
from pathlib import Path
from unittest import mock

from tests.bench.accuracy import score

if __name__ == "__main__":
    for folder in map(Path, sys.argv[1:]):
        files = sorted(folder.glob("*.drums"))
        with mock.patch("sideman.drums.templates._rejudged", lambda frames, _: frames):
            without = score(files, hindsight=True)["f3"]
        print(f"{folder.name:12}{without:.3f} {score(files, hindsight=True)['f3']:.3f}", flush=True)
