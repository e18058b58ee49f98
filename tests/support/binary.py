"""Writes binary recordings byte by byte from the formats' descriptions, faults included."""

import struct

import numpy as np


def _fields(values, width):
    return b"".join(str(value).encode("latin-1").ljust(width) for value in values)


def signal(label, counts, unit="uV", physical=(-3276.8, 3276.7), digital=(-32768, 32767), prefilter=""):
    """An EDF signal, from integers of shape (records, samples). By default one count is 0.1 µV."""
    return label, unit, *physical, *digital, prefilter, np.asarray(counts)


def edf(path, signals, *, seconds=1, count=None, onsets=None, events=(), kind="EDF+D", width=2):
    """With `onsets`, one for each record, it is EDF+, and its first record holds the `events`."""
    parts = [
        s[-1].astype("<i4")[..., None].view(np.uint8)[..., :width].reshape(len(s[-1]), -1) for s in signals
    ]
    if onsets is not None:
        texts = [f"+{onset}\x14\x14\0".encode() for onset in onsets]
        texts[0] += "".join(f"{t:+}\x15{span}\x14{label}\x14\0" for t, span, label in events).encode()
        size = (max(map(len, texts)) // 6 + 1) * 6
        parts.append(np.array([list(text.ljust(size, b"\0")) for text in texts], np.uint8))
        signals = [*signals, signal("EDF Annotations", [], "")]
    labels, *columns, prefilters, _ = zip(*signals, strict=True)
    header = [
        b"0       " if width == 2 else b"\xffBIOSEMI",
        _fields(["X X X X", "Startdate X X X X"], 80),
        _fields(["01.01.24", "00.00.00", 256 * (len(signals) + 1)], 8),
        _fields([kind if onsets is not None else ""], 44),
        _fields([len(parts[0]) if count is None else count, seconds], 8),
        _fields([len(signals)], 4),
        _fields(labels, 16),
        b" " * 80 * len(signals),
        *(_fields(column, 8) for column in columns),
        _fields(prefilters, 80),
        _fields([part.shape[1] // width for part in parts], 8),
        b" " * 32 * len(signals),
    ]
    path.write_bytes(b"".join(header) + np.hstack(parts).tobytes())
    return path


def xdf_chunk(tag, body):
    return b"\x04" + struct.pack("<IH", len(body) + 2, tag) + body


def xdf_stream(number, name, kind, rate, stamps, values, labels=(), unit="microvolts", offset=0.0):
    """The chunks of one stream, whose clock is `offset` seconds behind the recorder's."""
    text = np.asarray(values).dtype.kind == "U"
    channels = "".join(f"<channel><label>{label}</label><unit>{unit}</unit></channel>" for label in labels)
    xml = (
        f"<info><name>{name}</name><type>{kind}</type><channel_count>{len(labels) or 1}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{'string' if text else 'double64'}"
        f"</channel_format><desc><channels>{channels}</channels></desc></info>"
    )
    key = struct.pack("<I", number)
    samples = [
        struct.pack("<Bd", 8, stamp - offset)
        + (bytes([1, len(value)]) + value.encode() if text else np.array(value, "<f8").tobytes())
        for stamp, value in zip(stamps, values, strict=True)
    ]
    chunks = [xdf_chunk(2, key + xml.encode())]
    chunks += [xdf_chunk(4, key + struct.pack("<dd", t - offset, offset)) for t in (0, 5, 10)]
    for part in (samples[i : i + 100] for i in range(0, len(samples), 100)):
        chunks.append(xdf_chunk(3, key + bytes([1, len(part)]) + b"".join(part)))
    return chunks


def xdf(path, *streams):
    head = b"XDF:" + xdf_chunk(1, b"<info><version>1.0</version></info>")
    path.write_bytes(head + b"".join(chunk for stream in streams for chunk in stream))
    return path


def neuroscan(path, counts, labels, rate, bits, events=(), tell_length=True):
    """One count is 0.1 µV; `events` are (sample, code)."""
    start, data = 900 + 75 * len(labels), counts.astype(f"<i{bits // 8}").tobytes()
    header = bytearray(b"Version 3.0".ljust(start, b"\0"))
    struct.pack_into("<H4xH", header, 370, len(labels), rate)
    struct.pack_into("<i", header, 864, len(counts) * tell_length)
    struct.pack_into("<i", header, 886, start + len(data))
    for i, label in enumerate(labels):
        struct.pack_into("<10s9x2f32xf8xf", header, 900 + 75 * i, label.encode(), i, i * i, 20.48, 1)
    frame = len(labels) * bits // 8
    table = b"".join(struct.pack("<HBBi", code, 0, 0, start + frame * (at + 1)) for at, code in events)
    path.write_bytes(header + data + struct.pack("<Bii", 1, len(table), 0) + table)
    return path
