"""Where files come from: the corpus, Debian packages and git repositories. None is ever run."""

import subprocess
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from sideman.errors import SidemanError


class Tree(Protocol):
    """A read-only set of files."""

    def paths(self) -> list[str]:
        """List every file, in a fixed order."""

    def read(self, path: str) -> bytes:
        """Return the contents of one."""


@dataclass(frozen=True)
class Folder:
    """The files under a directory."""

    root: Path

    def paths(self) -> list[str]:
        """List every file but links, which in a package may point anywhere."""
        files = (path for path in self.root.rglob("*") if path.is_file() and not path.is_symlink())
        return sorted(path.relative_to(self.root).as_posix() for path in files)

    def read(self, path: str) -> bytes:
        """Return the contents of one."""
        return (self.root / path).read_bytes()


@dataclass(frozen=True)
class Repository:
    """The files of a git directory's newest commit."""

    git_dir: Path

    def paths(self) -> list[str]:
        """List every file whose contents are there: a partial copy may lack the largest."""
        objects = self._git("cat-file", "--batch-all-objects", "--batch-check=%(objectname)")
        present = set(objects.decode().split())
        rows = self._git("ls-tree", "-rz", "HEAD").decode(errors="surrogateescape").split("\0")
        entries = (row.split("\t", 1) for row in rows if row)
        return sorted(path for about, path in entries if about.split()[2] in present)

    def read(self, path: str) -> bytes:
        """Return the contents of one."""
        return self._git("cat-file", "blob", f"HEAD:{path}")

    def _git(self, *arguments: str) -> bytes:
        return run("git", "-C", self.git_dir, *arguments)


@dataclass(frozen=True)
class Origins:
    """Opens an origin, downloading it the first time."""

    corpus: Path
    downloads: Path
    clones: Path

    def open(self, origin: str) -> Tree:
        """Open `corpus:FOLDER`, `debian:PACKAGE` or `github:OWNER/NAME`."""
        scheme, name = origin.split(":")
        return {"corpus": self._folder, "debian": self._package, "github": self._clone}[scheme](
            name
        )

    def _folder(self, name: str) -> Tree:
        if not (self.corpus / name).is_dir():
            raise SidemanError(f"{self.corpus} has no folder {name}. Check --corpus.")
        return Folder(self.corpus / name)

    def _package(self, name: str) -> Tree:
        root = self.downloads / name
        if not root.exists():
            self.downloads.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self.downloads) as scratch:
                unpacked = Path(scratch, name)
                run("apt-get", "download", name, cwd=scratch)
                run("dpkg-deb", "-x", next(Path(scratch).glob("*.deb")), unpacked)
                for archive in list(unpacked.rglob("*.pk3")):  # Games' name for a zip file.
                    with zipfile.ZipFile(archive) as zipped:
                        zipped.extractall(archive.with_suffix(""))
                unpacked.rename(root)
        return Folder(root)

    def _clone(self, name: str) -> Tree:
        home = self.clones / name.replace("/", "+")
        if not _git_dirs(home):
            home.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self.clones) as scratch:
                clone = Path(scratch, "repo")
                run("git", "clone", "--bare", "--depth=1", f"https://github.com/{name}", clone)
                clone.rename(home / "repo")
        return Repository(min(_git_dirs(home)))


def _git_dirs(home: Path) -> list[Path]:
    """The git directories in a folder, whether bare or inside a work tree."""
    return [head.parent for pattern in ("*/HEAD", "*/.git/HEAD") for head in home.glob(pattern)]


def run(*command: str | Path, cwd: str | None = None) -> bytes:
    """Run a tool and return what it printed."""
    try:
        return subprocess.run(command, cwd=cwd, capture_output=True, check=True).stdout
    except FileNotFoundError:
        raise SidemanError(f"Gathering needs {command[0]}. Install it.") from None
    except subprocess.CalledProcessError as error:
        reason = error.stderr.decode(errors="replace").strip()
        raise SidemanError(f"{command[0]} failed: {reason} Run again to resume.") from None
