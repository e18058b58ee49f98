"""MATLAB and NumPy files: the signal among their variables, and its rate, names and unit.

A version 5 MATLAB file's framing is checked first, because scipy's reader crashes or hangs where it is wrong.
"""

import math
import re
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from alphamon.errors import InputError
from alphamon.formats.mne import read_eeglab
from alphamon.formats.recording import MAX_CHANNELS, MAX_VALUES, Recording
from alphamon.formats.refusals import foreign_reader
from alphamon.formats.tables.columns import RATE_NAME, DataColumn, Sheet, is_time_name, split_unit
from alphamon.formats.tables.sheets import from_sheet
from alphamon.formats.triggers import is_trigger
from alphamon.terms.channels import site
from alphamon.terms.stream import Overrides
from alphamon.terms.units import microvolts_per
from alphamon.text import listing

_SIGNAL_NAME = re.compile(r"data|eeg|eeg_?data|raw|raw_?data|signals?|sig|samples|val|trial|x", re.IGNORECASE)
_LABELS_NAME = re.compile(
    r"labels?|names|(?:ch|chan|channel|electrode)s?_?(?:names?|labels?)?|clab", re.IGNORECASE
)
_UNIT_NAME = re.compile(r"units?", re.IGNORECASE)
_SHORTEST = 16
_DEEPEST = 4


def read_numpy(path: Path, overrides: Overrides) -> Recording:
    """A .npy or .npz file. Pickled objects are never loaded."""
    variables = {}
    with foreign_reader("NumPy"):
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                _check_size(sum(entry.file_size for entry in archive.infolist()) // 8)
                for entry in archive.infolist():
                    with archive.open(entry) as file:
                        variables[entry.filename.removesuffix(".npy")] = _read_npy(file, entry.file_size)
        else:
            with path.open("rb") as file:
                variables["data"] = _read_npy(file, path.stat().st_size)
    if any(value is None for value in variables.values()) and not _signals(dict(_flatten(variables))):
        raise InputError(
            "it holds pickled Python objects, which could run code; save plain arrays of numbers"
        )
    return _from_variables(variables, "NumPy", overrides)


def _read_npy(file: Any, size: int) -> NDArray[Any] | None:
    form = np.lib.format
    old = form.read_magic(file) == (1, 0)
    shape, _, dtype = (form.read_array_header_1_0 if old else form.read_array_header_2_0)(file)
    if dtype.hasobject:
        return None
    if math.prod(shape) * max(dtype.itemsize, 1) > size:
        raise InputError(
            f"it is too short for the array of shape {shape} that it claims; it is cut or damaged"
        )
    _check_size(math.prod(shape))
    file.seek(0)
    return form.read_array(file, allow_pickle=False)


def read_matlab(path: Path, overrides: Overrides) -> Recording:
    """A .mat file of version 5 to 7.3, or an EEGLAB dataset, which is one."""
    with foreign_reader("MATLAB"):
        from pymatreader import read_mat

        sizes = _matlab_sizes(path)
        _check_size(sum(sizes.values()))
        eeglab = {"nbchan", "srate", "pnts", "chanlocs"}
        variables = {} if eeglab <= sizes.keys() else read_mat(path)
    dataset = variables.get("EEG", variables.get("ALLEEG"))
    if eeglab <= sizes.keys() or (isinstance(dataset, dict) and eeglab <= dataset.keys()):
        return read_eeglab(path)
    return _from_variables(variables, "MATLAB", overrides)


def _matlab_sizes(path: Path) -> dict[str, int]:
    """How many values each variable claims, read without loading any."""
    import h5py
    from scipy.io import whosmat

    if not h5py.is_hdf5(path):
        check_framing(path)
        return {name: math.prod(shape) for name, shape, _ in whosmat(path, appendmat=False)}
    sizes: dict[str, int] = {}
    with h5py.File(path, "r") as file:
        file.visititems(lambda name, item: sizes.update({name: getattr(item, "size", 0) or 0}))
    return sizes


def _check_size(values: int) -> None:
    if values > MAX_VALUES:
        raise InputError(f"it claims {values:,} values, and the limit is {MAX_VALUES:,}; export it as EDF")


def _flatten(value: Any, name: str = "", depth: int = 0) -> Iterator[tuple[str, NDArray[Any]]]:
    """Every array of numbers or of text, under a name such as ``session.data``."""
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, np.ndarray) and value.dtype.hasobject:
        value = value.ravel().tolist()
    if depth > _DEEPEST or name.startswith("__"):
        return
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _flatten(item, f"{name}.{key}".lstrip("."), depth + 1)
    elif isinstance(value, list) and not all(isinstance(item, str) for item in value):
        for number, item in enumerate(value, 1):
            yield from _flatten(item, f"{name}({number})" if len(value) > 1 else name, depth + 1)
    elif isinstance(value, np.ndarray | np.generic | list | str | int | float):
        yield name, np.squeeze(value)


def _last(name: str) -> str:
    return name.rpartition(".")[2].partition("(")[0]


def _signals(arrays: Mapping[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    return {
        name: array
        for name, array in arrays.items()
        if array.dtype.kind in "iuf" and max(array.shape, default=0) >= _SHORTEST and array.size
    }


def _from_variables(variables: Mapping[str, Any], format: str, overrides: Overrides) -> Recording:
    arrays = dict(_flatten(variables))
    signals = _signals(arrays)
    sheet = Sheet(format=format, columns=[], rate=_rate(arrays))
    sheet.unit = next(filter(microvolts_per, _texts(arrays, _UNIT_NAME, 1)), None)
    name = _choose(signals, arrays, sheet.notes)
    main = signals[name]
    rows = np.atleast_2d(main.T if main.shape[0] > main.shape[-1] else main)
    if len(rows) > MAX_CHANNELS:
        raise InputError(f"{name} has shape {main.shape}; the limit is {MAX_CHANNELS:,} channels")
    if main.ndim > 1:
        sheet.notes.append(f"{name!r}, of shape {main.shape}, was read with time along its longer side.")
    titles = _texts(arrays, _LABELS_NAME, len(rows)) or ([""] * len(rows) if main.ndim > 1 else [_last(name)])
    named = list(zip(titles, rows, strict=True))
    # Beside a matrix, vectors of its length may be times or triggers; beside a vector, channels too.
    for key, vector in signals.items():
        if key != name and vector.shape == rows.shape[1:] and (main.ndim == 1 or _is_companion(key)):
            named.append((_last(key), vector))
    for index, (title, values) in enumerate(named):
        label, unit = split_unit(title)
        sheet.columns.append(DataColumn(index=index, values=values.astype(np.float64), name=label, unit=unit))
    return from_sheet(sheet, overrides)


def _is_companion(name: str) -> bool:
    return is_time_name(_last(name)) or is_trigger(_last(name))


def _choose(signals: Mapping[str, NDArray[Any]], arrays: Mapping[str, NDArray[Any]], notes: list[str]) -> str:
    """The name of the variable that holds the EEG."""
    candidates = [name for name in signals if not _is_companion(name)]
    if not candidates:
        raise InputError(
            f"none of its variables ({listing(arrays, 8)}) is a signal; save the EEG as a matrix"
        )
    named = [name for name in candidates if _SIGNAL_NAME.fullmatch(_last(name)) or site(_last(name))]
    best = max(named or candidates, key=lambda name: signals[name].size)
    shape = signals[best].shape
    if len(shape) > 2:
        raise InputError(f"{best} has shape {shape}, as epochs do; save the continuous signal")
    others = [
        name for name in candidates if name != best and (len(shape) > 1 or signals[name].shape != shape)
    ]
    rivals = [name for name in others if signals[name].ndim == len(shape) and (name in named or not named)]
    if rivals := [name for name in rivals if signals[name].size > signals[best].size / 10]:
        raise InputError(f"{listing([best, *rivals], 6)} could each be the EEG; save one of them as 'data'")
    if others:
        notes.append(f"{best!r} was taken as the EEG, and not {listing(others, 6)}.")
    return best


def _texts(arrays: Mapping[str, NDArray[Any]], pattern: re.Pattern[str], count: int) -> list[str]:
    for name, array in arrays.items():
        if array.dtype.kind in "US" and array.size == count and pattern.fullmatch(_last(name)):
            return [
                (t.decode("latin-1") if isinstance(t, bytes) else t).strip() for t in array.ravel().tolist()
            ]
    return []


def _rate(arrays: Mapping[str, NDArray[Any]]) -> float | None:
    """The rate, unless variables disagree on it. A lone ``freq`` is as often a stimulus's or the mains'."""
    rates = {
        float(array)
        for name, array in arrays.items()
        if RATE_NAME.fullmatch(_last(name)) and not _last(name).lower().startswith("freq")
        if array.dtype.kind in "iuf" and array.ndim == 0 and 0 < array < math.inf
    }
    return rates.pop() if len(rates) == 1 else None


_MATRIX, _COMPRESSED = 14, 15
_PLAIN = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 5, 16, 17
_LEADING = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _SPARSE: 6, _FUNCTION: 3}
"""How many plain elements a class of matrix begins with: flags, shape, name and its own. The rest have 4."""
_COMPLEX = 0x800
_MOST_EMPTY_CELLS = 100_000
_DAMAGED = "this MATLAB file is cut or damaged; copy or save it again"


@dataclass(frozen=True)
class _Element:
    kind: int
    start: int
    size: int


def check_framing(path: Path) -> None:
    """Refuse a file whose elements are not the ones that their matrices announce, or fail their checksum."""
    with path.open("rb") as file:
        order = "<" if file.read(128)[126:] == b"IM" else ">"
        for element in _elements(file, order, 128, path.stat().st_size, padded=False):
            if element.kind == _COMPRESSED:
                _check_sum(file, element)
            else:
                _check_matrix(file, order, element)


def _require(condition: bool) -> None:
    if not condition:
        raise InputError(_DAMAGED)


def _elements(file: BinaryIO, order: str, at: int, end: int, padded: bool) -> list[_Element]:
    found = []
    while at + 8 <= end:
        file.seek(at)
        kind, size = struct.unpack(f"{order}II", file.read(8))
        if kind >> 16:  # up to four bytes, held in the tag itself
            _require(kind >> 16 <= 4)
            found.append(_Element(kind & 0xFFFF, at + 4, kind >> 16))
            size = 0
        else:
            found.append(_Element(kind, at + 8, size))
        _require(found[-1].kind > 0 and at + 8 + size <= end)
        at += 8 + size + (-size % 8 if padded else 0)
    _require(at >= end or not padded)
    return found


def _check_matrix(file: BinaryIO, order: str, matrix: _Element) -> None:
    def numbers(element: _Element) -> tuple[int, ...]:
        count = min(element.size // 4, 32)
        file.seek(element.start)
        return struct.unpack(f"{order}{count}I", file.read(4 * count))

    _require(matrix.kind == _MATRIX)
    parts = _elements(file, order, matrix.start, matrix.start + matrix.size, padded=True)
    if not parts:
        return
    _require(parts[0].size == 8)
    flags = numbers(parts[0])[0]
    form = flags & 0xFF
    leading = _LEADING.get(form, 4) + bool(flags & _COMPLEX and _SPARSE <= form < _FUNCTION)
    _require(len(parts) >= leading and all(part.kind in _PLAIN for part in parts[:leading]))
    _require(form == _OPAQUE or parts[1].size >= 4)  # it has a shape
    inner = int(form in (_FUNCTION, _OPAQUE))
    if form in (_CELL, _STRUCT, _OBJECT):
        inner = math.prod(numbers(parts[1]))
        _require(inner <= matrix.size + _MOST_EMPTY_CELLS)
    if form in (_STRUCT, _OBJECT):
        width, names = numbers(parts[leading - 2]), parts[leading - 1]
        inner *= names.size // max((*width, 1))
    _require(len(parts) == leading + inner)
    for part in parts[leading:]:
        _check_matrix(file, order, part)


def _check_sum(file: BinaryIO, element: _Element) -> None:
    """scipy parses as it inflates, and so meets the damage before the checksum."""
    inflater, total = zlib.decompressobj(), 0
    file.seek(element.start)
    for left in range(element.size, 0, -(1 << 14)):
        try:
            total += len(inflater.decompress(file.read(min(left, 1 << 14))))
        except zlib.error as error:
            raise InputError(_DAMAGED) from error
        if total > 8 * MAX_VALUES:
            raise InputError(f"it holds over {MAX_VALUES:,} values, which is the limit; export it as EDF")
