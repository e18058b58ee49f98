"""The live monitor, run over a recording."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from alphamon.analysis.inputs import split_names
from alphamon.engine.engine import Engine
from alphamon.engine.protocol import amend, load_protocol
from alphamon.formats.opening import Data, as_recording
from alphamon.sources.player import play_recording
from alphamon.sources.source import Source, SourceOptions
from alphamon.terms.events import Event, to_builtins


def monitor(
    data: Data,
    *,
    protocol: str | Path = "bedside",
    channels: str | Sequence[str] | None = None,
    low: float | None = None,
    high: float | None = None,
    rate: float | None = None,
    labels: Sequence[str] | None = None,
    unit: str | None = None,
) -> Iterator[dict[str, Any]]:
    """The events that ``alphamon monitor --jsonl`` gives for a recording, as dicts; see docs/events.md.

    `data` is a path, an MNE Raw, or a (channels, samples) array with its `rate`, in µV unless `unit` says
    otherwise. `channels` and the alarm limits `low` and `high`, in Hz, overrule those of the `protocol`.
    """
    names = split_names(channels or ())
    limits = {key: float(hz) for key, hz in (("low", low), ("high", high)) if hz is not None}
    settings = amend(load_protocol(protocol), montage={"channels": names} if names else {}, limits=limits)
    recording = as_recording(data, rate=rate, labels=labels, unit=unit)
    source = play_recording(recording, SourceOptions(speed=None))
    return (to_builtins(event) for event in _events(Engine(settings, source.info), source))


def _events(engine: Engine, source: Source) -> Iterator[Event]:
    yield from engine.start()
    while not engine.finished and (items := source.read(0)) is not None:
        for item in items:
            yield from engine.feed(item)
    events, end = engine.finish()
    yield from (*events, end)
