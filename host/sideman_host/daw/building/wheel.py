"""The ready-made plugin that a wheel carries, so that its user needs no compiler."""

from collections.abc import Sequence
from pathlib import Path

from sideman_host.daw.building.builder import Builder
from sideman_host.daw.building.errors import BuildError
from sideman_host.daw.building.target import Target

_IN_PACKAGE = "sideman_host/daw/ready"
READY = Path(__file__).parents[3] / _IN_PACKAGE
"""Once the wheel is installed, it has a folder of plugins here, named after its target."""


def build_shell(
    out: Path, version: str, target: str, cxx: Sequence[str] | None = None
) -> dict[Path, str]:
    """Build every format in the folder `out`. Returns each file, with its path in the wheel.

    It raises OSError if it cannot. The wheel should then go without, and its user can build.
    """
    folder, wanted = out.absolute() / "plugin", Target.named(target)
    if wanted != Target.native() and wanted.system == "linux":
        raise BuildError(f"The plugin for {target} must be built there, against its X11 and GL.")
    folder.mkdir(parents=True)
    builder = Builder(folder, version, wanted, cxx=cxx)
    if not builder.has_window:
        raise BuildError("The plugin's window needs X11's and OpenGL's headers.")
    plugins = [builder.build(kind) for kind in builder.formats]
    paths = [path for plugin in plugins for path in (plugin, *plugin.rglob("*"))]
    return {
        path: f"{_IN_PACKAGE}/{target}/{path.relative_to(folder).as_posix()}"
        for path in paths
        if path.is_file()
    }
