import subprocess
import sys

from alphamon.sources.opening import source_kind


def test_a_scheme_in_any_case_tells_the_kind_and_all_else_is_a_file():
    specs = ["brainflow:cyton", "LSL", "lsl:a:b", "Sim:eyes", "lsl.edf", r"C:\sim", ""]
    assert list(map(source_kind, specs)) == ["live"] * 3 + ["simulator"] + ["file"] * 3


def test_asking_loads_no_driver_and_no_reader():
    code = "import sys, alphamon.sources.opening; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    heavy = {"alphamon.sources.brainflow", "alphamon.sources.lsl", "alphamon.formats.opening", "numba"}
    assert not heavy.intersection(loaded)
