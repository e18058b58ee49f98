"""The recordings in a folder."""

import os
import re
from pathlib import Path

from alphamon.formats.opening import main_file
from alphamon.sessions.reader import session_folder

# A named file is recognised by its content. A folder holds much else, so there the name must fit too.
_RECORDING = re.compile(
    r".*\.(?:edf|bdf|rec|gdf|xdfz?|vhdr|ahdr|set|fif|cnt|mat|np[yz]|csv|tsv|txt)(?:\.gz)?", re.IGNORECASE
)
_ABOUT_RECORDINGS = re.compile(
    r"(?:readme|licen[cs]e|changes|participants|sha\d+sums)\b.*|.*_(?:events|channels|electrodes|scans|sessions)\.tsv",
    re.IGNORECASE,
)


def find_recordings(folder: Path) -> tuple[list[Path], list[Path]]:
    """The recordings and sessions in a folder and below it, in order; and the files that were passed over."""
    found, others = [], []
    for parent, folders, names in os.walk(folder, onerror=lambda error: found.append(Path(error.filename))):
        if session_folder(Path(parent)):
            found.append(Path(parent))
            folders.clear()
            continue
        folders[:] = [name for name in folders if not name.startswith(".")]
        for path in (Path(parent, name) for name in names if not name.startswith(".")):
            if _is_recording(path):
                found.append(path)
            elif main_file(path) == path:
                others.append(path)
    return sorted(found, key=_in_number_order), sorted(others)


def _is_recording(path: Path) -> bool:
    if not _RECORDING.fullmatch(path.name) or _ABOUT_RECORDINGS.fullmatch(path.name):
        return False
    if not (path.is_file() and os.access(path, os.R_OK)):
        return True  # so that it is reported
    with path.open("rb") as file:
        return file.read(5) != b"file,"  # a list of files, or the results of an earlier run


def _in_number_order(path: Path) -> list[str]:
    """So that ``s2`` comes before ``s10``."""
    return [re.sub(r"\d+", lambda number: number[0].zfill(12), part.casefold()) for part in path.parts]
