"""What the ``alphamon erd`` commands have in common: from flags to trials, with notes and progress."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from alphamon.analysis.erd.derivations import filter_text
from alphamon.analysis.erd.events import open_sources
from alphamon.analysis.erd.results import Basis
from alphamon.analysis.erd.settings import Settings, Span, make_settings, name_intervals, words
from alphamon.analysis.erd.study import Advance, Study, prepare
from alphamon.cli.file_options import input_files
from alphamon.cli.results import note, progress, write_file
from alphamon.errors import InputError
from alphamon.report.erd.tables import trial_account
from alphamon.terms.stream import Overrides
from alphamon.text import listing

R = TypeVar("R", bound=Basis)


@dataclass(frozen=True)
class Job:
    """One command's files and flags. `options` holds only those that the user gave."""

    files: tuple[Path, ...]
    tables: tuple[Path, ...]
    overrides: Overrides
    hardware: str | None
    save_filter: Path | None
    options: dict[str, Any]
    inputs: list[Path]
    """Every file that is read, and so must not be written."""

    def settings(self, defaults: dict[str, Any] | None = None, /, **changes: Any) -> Settings:
        settings = make_settings((defaults or {}) | self.options | changes)
        if self.save_filter and settings.spatial == "none":
            raise InputError("--save-filter has no filter to save; choose one with --spatial")
        return settings

    def study(self, settings: Settings, freqs: Span, fit: Span | None = None) -> Study:
        """Cut the trials, tell the user about them, and save the spatial filter if asked."""
        sources = open_sources(self.files, self.tables or None, self.overrides, self.hardware)
        with progress("Preparing trials", 1) as advance:
            study = prepare(sources, settings, freqs, advance, fit)
        for sentence in [trial_account(study.basis), *study.basis.notes]:
            note(sentence)
        if self.save_filter and study.basis.weights:
            about = (
                f"{listing(study.basis.files)}: {study.basis.trials} trials, "
                f"reference {words(settings.reference)} s, active {words(settings.first_interval)} s"
            )
            write_file(self.save_filter, filter_text(settings.spatial, about, study.basis.weights))
        return study


def make_job(files: tuple[Path, ...], flags: dict[str, Any]) -> Job:
    flags = dict(flags)
    tables, save_filter = flags.pop("event_table"), flags.pop("save_filter")
    hardware = flags.pop("hardware")
    overrides = Overrides(labels=flags.pop("labels"), rate=flags.pop("rate"), unit=flags.pop("unit"))
    others = [Path(name) for name in (flags["filter"], flags.get("iaf"), hardware) if name]
    inputs = [*input_files(files), *tables, *others]
    intervals = flags.pop("interval")
    named = {name: (start, end) for name, start, end in intervals}
    if len(named) < len(intervals):
        raise InputError("two intervals have the same name; give each its own")
    flags["active"] = name_intervals(flags["active"], frozenset(named)) | named
    if flags.pop("no_reject"):
        if flags["reject"]:
            raise InputError("--reject sets limits and --no-reject turns them off; give one of them")
        flags["reject"] = False
    options = {key: value for key, value in flags.items() if value is not None}
    return Job(files, tables, overrides, hardware, save_filter, options, inputs)


def run(analysis: Callable[[Study, Settings, Advance], R], study: Study, settings: Settings) -> R:
    with progress(f"Computing {analysis.__name__}", 1) as advance:
        result = analysis(study, settings, advance)
    for sentence in result.notes[len(study.basis.notes) :]:
        note(sentence)
    return result
