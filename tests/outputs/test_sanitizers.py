import subprocess
from pathlib import Path

import pytest

from sideman_host.outputs import sender
from tests.support import require


@pytest.mark.parametrize("sanitizers", ["address,undefined,float-cast-overflow", "thread"])
def test_the_senders_lose_nothing_and_the_sanitizers_find_nothing(sanitizers, tmp_path):
    require("cc", "setarch")
    source, program = Path(__file__).with_name("sender_stress.c"), tmp_path / "stress"
    flags = [f"-fsanitize={sanitizers}", "-fno-sanitize-recover=all", "-O1", "-g", "-pthread"]
    flags += ["-Wall", "-Werror", f"-I{Path(sender.__file__).parent}"]
    subprocess.run(["cc", *flags, source, "-o", program], check=True)
    # Older sanitizers cannot find room for their tables among newer kernels' random addresses.
    done = subprocess.run(["setarch", "-R", program], capture_output=True, text=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, "")
