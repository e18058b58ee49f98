"""What the exports of devices and their apps leave unsaid."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from alphamon.formats.tables.columns import DataColumn, Sheet, is_time_name
from alphamon.formats.timing import read_counter, read_stamps
from alphamon.terms.channels import site

# The places at which each maker's guide puts the electrodes. The files do not say where they were.
_CYTON = "Fp1 Fp2 C3 C4 P7 P8 O1 O2 F7 F8 F3 F4 T7 T8 P3 P4"
_UNICORN = "Fz C3 Cz C4 Pz PO7 Oz PO8"
_CYTON_RAILS = (-187_500.0, 187_500.0)


def recognise_device(sheet: Sheet) -> None:
    """Fill in what is known of the device that wrote the sheet, if it is one that we know."""
    for device in _openbci, _mind_monitor, _emotiv, _unicorn, _muse_lsl, _brainflow:
        if name := device(sheet):
            sheet.format = name if sheet.format == "Table" else f"{sheet.format}, {name}"
            sheet.device = True
            return


def _named(sheet: Sheet, pattern: str) -> list[DataColumn]:
    return [column for column in sheet.columns if re.fullmatch(pattern, column.name, re.IGNORECASE)]


def _set_eeg(sheet: Sheet, eeg: Sequence[DataColumn], sites: Sequence[str] = ()) -> None:
    """These columns are the EEG, in µV, and no others are."""
    sheet.unit, sheet.only_eeg = sheet.unit or "uV", True
    for number, column in enumerate(eeg):
        column.role, column.name = "eeg", sites[number] if sites else column.name
    if sites:
        sheet.doubt_labels(
            "The channels are named in the device's default order; if yours differs, give --labels."
        )


def _by_number(columns: Sequence[DataColumn]) -> list[DataColumn]:
    return sorted(columns, key=lambda column: int(re.findall(r"\d+", column.name)[-1]))


def _openbci(sheet: Sheet) -> str | None:
    eeg = _by_number(_named(sheet, r"EXG Channel \d{1,3}"))
    if not eeg and not re.search(r"%\s*(OpenBCI|OBCI)", sheet.preamble):
        return None
    if not eeg:
        if any(column.name for column in sheet.columns):
            return None
        stated = re.search(r"Number of channels = (\d{1,3})", sheet.preamble)
        width = len(sheet.columns)
        ganglion = width < 9 or (sheet.rate == 200 and width < 12)
        usual = 4 if ganglion else 8 if width < 17 else 16
        eeg = sheet.columns[1 : 1 + (int(stated[1]) if stated else usual)]
        sheet.columns[0].role = "counter"
    # The GUI saves the synthetic board and other makers' boards in the same form.
    board = re.search(r"Board = (.*)", sheet.preamble)
    cyton = len(eeg) in (8, 16) and (not board or "cyton" in board[1].lower())
    _set_eeg(sheet, eeg, _CYTON.split()[: len(eeg)] if cyton else ())
    if cyton:
        sheet.usual_rate, sheet.rails, sheet.dc_coupled = 250.0, _CYTON_RAILS, True
    else:
        for number, column in enumerate(eeg, 1):
            column.name = f"Ch{number}"
    return "OpenBCI SD card" if "OBCI Data Log" in sheet.preamble else "OpenBCI GUI"


def _mind_monitor(sheet: Sheet) -> str | None:
    eeg = _named(sheet, r"RAW_(TP9|AF7|AF8|TP10)")
    if not eeg:
        return None
    _set_eeg(sheet, eeg)
    sheet.usual_rate, sheet.rails = 256.0, (0.0, 1682.815)
    sheet.slow_cure = "in Mind Monitor's settings, set Recording Interval to Constant, and record again"
    return "Mind Monitor"


def _emotiv(sheet: Sheet) -> str | None:
    if not _named(sheet, r"(EEG\.)?Interpolated") and not re.search(r"sampling rate: ?eeg_", sheet.preamble):
        return None
    eeg = [column for column in sheet.columns if site(column.name)]
    if not eeg:
        return None
    _set_eeg(sheet, eeg)
    for column in _named(sheet, r"(EEG\.)?Interpolated"):
        if filled := np.count_nonzero(column.values == 1):
            sheet.notes.append(f"The app filled in {filled:,} lost samples by interpolation.")
    return "EmotivPRO"


def _unicorn(sheet: Sheet) -> str | None:
    columns = sheet.columns
    eeg = _by_number(_named(sheet, r"EEG ?[1-8]"))
    if len(columns) == 17 and not any(column.name for column in columns):
        counter = read_counter(columns[15].values)
        if not counter or counter.cycle or not np.isin(columns[16].values, (0, 1)).all():
            return None
        eeg, columns[15].role = columns[:8], "counter"
    elif len(eeg) != 8 or _named(sheet, r"EEG ?9") or not _named(sheet, r"(Battery|Validation|Gyro).*"):
        return None
    _set_eeg(sheet, eeg, _UNICORN.split())
    for flags in _named(sheet, r"Validation.*") or [c for c in columns[16:17] if not c.name]:
        if np.mean(flags.values == 1) > 0.5:
            for column in eeg:
                column.values[flags.values == 0] = np.nan
    sheet.usual_rate, sheet.rails = 250.0, (-750_000.0, 750_000.0)
    return "Unicorn Recorder"


def _muse_lsl(sheet: Sheet) -> str | None:
    timed = any(is_time_name(column.name) for column in sheet.columns)
    if not timed or len(_named(sheet, r"TP9|AF7|AF8|TP10|Right AUX")) < 5:
        return None
    # Its columns explain themselves, and tables made from it keep their names in any unit.
    sheet.rails = (-1000.0, 999.512)
    return "muse-lsl"


def _brainflow(sheet: Sheet) -> str | None:
    boards = _brainflow_boards(sheet.columns)
    if not boards:
        return None
    columns, first = sheet.columns, boards[0]
    rows = [set(board["eeg_channels"]) for board in boards]
    sites = {board.get("eeg_names", "") for board in boards}
    names = sites.pop().split(",") if len(sites) == 1 else []
    eeg = [columns[i] for i in sorted(set.intersection(*rows))]
    _set_eeg(sheet, eeg, names if len(names) == len(eeg) and all(names) else ())
    # Boards that share a layout may differ in how many rows are EEG; the values then decide.
    sheet.only_eeg = False
    for i in set(range(len(columns))).difference(*rows):
        columns[i].role = "other"
    columns[first["timestamp_channel"]].role, columns[first["marker_channel"]].role = "clock", "marker"
    columns[first["package_num_channel"]].role = "counter"
    if all(board["name"].startswith("Cyton") for board in boards):
        sheet.rails, sheet.dc_coupled = _CYTON_RAILS, True
    return f"BrainFlow raw ({' or '.join(dict.fromkeys(board['name'] for board in boards))})"


def _brainflow_boards(columns: Sequence[DataColumn]) -> list[dict[str, Any]]:
    """The boards whose rows these nameless columns could be, by their number, stamps and rate."""
    if len(columns) < 4 or len(columns[0].values) < 4 or any(column.name for column in columns):
        return []
    clocks = [i for i in (len(columns) - 2, len(columns) - 1) if 1e9 < columns[i].values[2] < 1e10]
    if not clocks:
        return []
    timing = read_stamps(columns[clocks[0]].values[1:], read_counter(columns[0].values[1:]))
    if timing is None:
        return []
    boards = [
        board
        for board in _board_descriptions()
        if (board["num_rows"], board["timestamp_channel"]) == (len(columns), clocks[0])
        and np.mean(columns[board["marker_channel"]].values <= 0) > 0.5
    ]
    offs = [abs(np.log(board["sampling_rate"] / timing.rate)) for board in boards]
    return [board for board, off in zip(boards, offs, strict=True) if off == min(offs)]


def _board_descriptions() -> list[dict[str, Any]]:
    try:
        from brainflow.board_shim import BoardIds, BoardShim

        boards = [BoardShim.get_board_descr(board) for board in BoardIds if board >= BoardIds.SYNTHETIC_BOARD]
    except (ImportError, OSError):  # its library is not built for every machine; the values then decide
        return []
    return [board for board in boards if {"eeg_channels", "marker_channel"} <= board.keys()]
