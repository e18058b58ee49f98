"""The kernels' cache on disk."""

import os
import subprocess
import sys

KERNEL = """
from alphamon.dsp.jit import kernel
from table import CODE

@kernel
def code():
    return CODE

print(code(), sum(code.stats.cache_hits.values()))
"""


def test_a_kernel_is_compiled_again_only_when_a_constant_that_it_imports_has_changed(tmp_path):
    (tmp_path / "user.py").write_text(KERNEL)

    def run(code):
        (tmp_path / "table.py").write_text(f"CODE = {code}")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-B", tmp_path / "user.py"], env=environment).split()

    assert [run(7), run(7), run(8)] == [[b"7", b"0"], [b"7", b"1"], [b"8", b"0"]]
