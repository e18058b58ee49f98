import os
import sys

import pytest

from alphamon.files import replacing


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such permissions")
@pytest.mark.parametrize(("private", "mode"), [(True, 0o600), (False, 0o644)])
def test_a_file_is_private_unless_the_umask_is_to_decide(tmp_path, private, mode):
    before = os.umask(0o022)
    try:
        with replacing(tmp_path / "out", private=private) as file:
            file.write(b"new")
    finally:
        os.umask(before)
    assert [(path.name, path.stat().st_mode & 0o777) for path in tmp_path.iterdir()] == [("out", mode)]


def test_a_failure_names_the_file_and_not_its_draft(tmp_path):
    with pytest.raises(FileNotFoundError) as caught, replacing(tmp_path / "missing" / "out"):
        pass
    assert caught.value.filename == str(tmp_path / "missing" / "out")
