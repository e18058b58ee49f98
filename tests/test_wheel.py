import json
import os
import subprocess
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.support.needs import ROOT, recording

SCRIPT = "import alphamon.cli.main as m, sys; print(m.__file__, file=sys.stderr); m.main()"


def test_a_built_wheel_monitors_a_recording_outside_the_checkout(tmp_path):
    path = recording("eegmmidb/S004R02.edf")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        packed = {name.rpartition("/")[2] for name in archive.namelist()}
    shipped = [*ROOT.glob("protocols/*"), *ROOT.glob("hardware/*"), *ROOT.glob("alphamon/**/*.html")]
    assert {file.name for file in shipped} <= packed
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, "monitor", path, "--speed", "max", "--jsonl"],
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stderr.startswith(str(tmp_path / "site"))
    assert json.loads(done.stdout.splitlines()[-1])["alpha_hz"] == pytest.approx(10.64, abs=0.1)
