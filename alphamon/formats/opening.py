"""The two doors to a recording: from a path, through the table of readers, and from what a Python caller holds."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from alphamon.errors import InputError
from alphamon.formats import mne
from alphamon.formats.calibration import calibrate
from alphamon.formats.decoding import open_bytes
from alphamon.formats.edf.reader import read_edf
from alphamon.formats.matrices import read_matlab, read_numpy
from alphamon.formats.recording import Recording, SegmentedRecording, Segments
from alphamon.formats.refusals import naming
from alphamon.formats.session import read_session
from alphamon.formats.tables.reader import read_table
from alphamon.formats.xdf import read_xdf
from alphamon.sessions.reader import Session, session_folder
from alphamon.terms.channels import standard_labels
from alphamon.terms.stream import Overrides, StreamInfo

Data: TypeAlias = Any
"""A path, an MNE Raw, a `Recording`, or an array of shape (channels, samples) or (samples,)."""

_READERS: dict[bytes, Callable[[Path, Overrides], Recording]] = {
    rb"0 {7}(?!.{0,247}\n)": read_edf,  # a table can begin so too, but ends a line within 256 bytes
    rb"\xffBIOSEMI": read_edf,
    rb"XDF:": read_xdf,
    rb"(\xef\xbb\xbf)?Brain ?Vision[^\n]{0,40} Header File": mne.read_brainvision,
    rb"\0\0\0\x64\0\0\0\x1f\0\0\0\x14": mne.read_fif,
    rb"GDF \d\.\d\d": mne.read_gdf,
    rb"(RIFF.{4}|RF64.{8})CNT ": mne.read_ant,
    rb"Version \d\.\d\0": mne.read_neuroscan,
    rb"\x93NUMPY": read_numpy,
    rb"PK\x03\x04.{26}[^\0]{1,200}\.npy": read_numpy,
    rb"MATLAB .{119}(IM|MI)": read_matlab,
}
"""A pattern for how a file begins, once unpacked, and its reader. What matches none is read as a table.

A reader leaves the overrides to `calibrate`, unless it needs one to make sense of the file.
"""
_NO_OVERRIDES = Overrides()
_HEAD_BYTES = 4096
_XDF_SUFFIXES = (".xdf", ".xdfz", ".xdf.gz")
_COMPANIONS = {
    **dict.fromkeys([".eeg", ".vmrk"], (".vhdr", ".ahdr")),
    **dict.fromkeys([".trg", ".evt"], (".cnt",)),
    ".fdt": (".set",),
}
"""The suffix of a part of a recording, and those that its main file can have."""


def open_recording(path: str | os.PathLike[str], overrides: Overrides = _NO_OVERRIDES) -> Recording:
    """Open a file of any format that we know, recognised by its content, with the EEG in µV."""
    path = Path(path)
    with naming(path):
        file, _, stream = path.name.rpartition("#")
        if file.lower().endswith(_XDF_SUFFIXES) and not path.exists():
            return calibrate(read_xdf(path.with_name(file), overrides, stream), overrides, path.name)
        return calibrate(_read(main_file(path), overrides), overrides, path.name)


def files_of(path: Path) -> list[Path]:
    """The names that the files of one recording can have, so that no output overwrites any of them."""
    suffixes = {*_COMPANIONS, *(suffix for mains in _COMPANIONS.values() for suffix in mains)}
    return [path, *(path.with_suffix(suffix) for suffix in sorted(suffixes) if path.suffix in suffixes)]


def main_file(path: Path) -> Path:
    """The file to open for `path`: itself, or the header beside it if it is only a part of a recording."""
    suffixes = _COMPANIONS.get(path.suffix.lower(), ()) if path.is_file() else ()
    return next((main for suffix in suffixes if (main := path.with_suffix(suffix)).is_file()), path)


def _read(path: Path, overrides: Overrides) -> Recording:
    if not path.exists():
        raise InputError("there is no such file; check the name")
    if folder := session_folder(path):
        return read_session(Session(folder))
    if path.is_dir():
        raise InputError("it is a folder, and no session; name a file in it")
    if not path.is_file():
        raise InputError("it is a pipe or a device; save the recording as a file first")
    with open_bytes(path) as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError("it is empty; copy or export it again")
    for pattern, read in _READERS.items():
        if re.match(pattern, head, re.DOTALL):
            return read(path, overrides)
    suffix = path.suffix.lower()
    if (mains := _COMPANIONS.get(suffix)) and (b"\0" in head or suffix != ".eeg"):  # .eeg may be a table
        raise InputError(
            f"it is only a part of a recording; put {path.stem}{mains[0]} beside it, and open that"
        )
    return read_table(path, overrides)


def as_recording(
    data: Data, *, rate: float | None = None, labels: Sequence[str] | None = None, unit: str | None = None
) -> Recording:
    """A recording from a path, an MNE Raw, a `Recording` or an array.

    An array is (channels, samples) as in MNE, or 1-D, needs `rate`, and is in µV unless `unit` says
    otherwise. For the others, `rate`, `labels` and `unit` overrule what the source says.
    """
    overrides = Overrides(labels=[labels] if isinstance(labels, str) else labels, rate=rate, unit=unit)
    if isinstance(data, str | os.PathLike):
        return open_recording(data, overrides)
    if isinstance(data, Recording):
        if rate is None and labels is None and unit is None:
            return data
        raise InputError("an opened recording has its rate, labels and unit; give them when opening it")
    if hasattr(data, "get_data"):
        if not hasattr(data, "n_times"):
            raise InputError(f"got {type(data).__name__}; give continuous signal, such as an MNE Raw")
        return calibrate(mne.from_raw(data), overrides, "MNE Raw")
    return calibrate(_from_array(data, overrides), overrides, "array")


def _from_array(data: Data, overrides: Overrides) -> Recording:
    try:
        array = np.atleast_2d(np.ma.filled(data, np.nan) if np.ma.isMaskedArray(data) else data)
    except ValueError as error:
        raise InputError("the channels differ in length; give an array of (channels, samples)") from error
    if array.dtype.kind not in "iuf" or array.ndim != 2:
        raise InputError(
            f"got {array.dtype} of shape {array.shape}; give a path, an MNE Raw, "
            "or real numbers of shape (channels, samples)"
        )
    count, length = array.shape
    if not array.size:
        raise InputError(f"the array has shape {array.shape}, so it holds no samples")
    if count > length:
        raise InputError(f"the array has shape {array.shape}; give (channels, samples), as in data.T")
    if overrides.rate is None:
        raise InputError("an array does not tell its sampling rate; give rate= in samples per second")
    if overrides.labels is not None and len(overrides.labels) != count:
        raise InputError(f"there are {len(overrides.labels)} labels for {count} channels; give one each")
    labels, whole = standard_labels([None] * count), Segments(length)
    info = StreamInfo(rate=float(overrides.rate), labels=labels, kinds=("eeg",) * count)
    return SegmentedRecording(info=info, format="array", length=length, columns=list(array), segments=whole)
