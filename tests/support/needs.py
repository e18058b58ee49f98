"""Parts that a machine may lack. A test that needs one skips without it, except in CI, where it fails."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = ROOT.parent / "shared" / "data"


def need(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") and DATA.is_dir() else pytest.skip)(reason)


def recording(name):
    """The path of a public recording, such as "eegmmidb/S001R02.edf"."""
    need((DATA / name).exists(), f"needs the public recording ../shared/data/{name}")
    return DATA / name
