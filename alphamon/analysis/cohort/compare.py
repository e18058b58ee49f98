"""Groups of people compared, measure by measure and channel by channel (after Šverko et al. 2020)."""

import functools
import itertools
import math
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack, get_args

import numpy as np

from alphamon.analysis import statistics
from alphamon.analysis.batch import FailedFile, grouped_notes, run_each
from alphamon.analysis.cohort.table import (
    MEASURES,
    Entry,
    Measured,
    Person,
    encoding_notes,
    fold,
    from_recordings,
    from_values,
    measure,
    read_cohort,
    unify,
)
from alphamon.analysis.inputs import check_band, check_choice, check_range, split_names
from alphamon.analysis.resting.ratios import RATIOS
from alphamon.analysis.resting.screening import SignalOptions
from alphamon.analysis.resting.signal import WIDE_HZ
from alphamon.analysis.statistics import Correction, Difference, GrandMean
from alphamon.errors import InputError
from alphamon.formats.opening import Data
from alphamon.terms.bands import TBR_BETA
from alphamon.text import listing

FEW_PEOPLE = 10
_Samples = defaultdict[tuple[str, str, str], dict[str, float]]


@dataclass(frozen=True)
class Group:
    """A group's size, and its grand means by measure and channel."""

    n: int
    measures: dict[str, dict[str, GrandMean]]


@dataclass(frozen=True, kw_only=True)
class Contrast(Difference):
    """The test of `group` minus `against`, for one measure at one channel."""

    measure: str
    channel: str
    group: str
    against: str
    n: int
    n_against: int
    p_corrected: float | None = None
    significant: bool | None = None


@dataclass(frozen=True)
class Comparison:
    """The result of `compare`."""

    groups: dict[str, Group]
    tests: tuple[Contrast, ...]
    people: tuple[Person, ...]
    failures: dict[str, FailedFile]
    """The recordings that were left out."""
    measures: tuple[str, ...]
    channels: tuple[str, ...]
    paired: bool
    log: bool
    correction: Correction
    alpha: float
    settings: dict[str, object]
    """How the recordings were measured."""
    notes: tuple[str, ...]
    format: str = "alphamon-compare"
    version: int = 1


def compare(
    table: str | os.PathLike[str] | Iterable[tuple[Data, str, str]],
    *,
    measures: str | Sequence[str] | None = None,
    control: str | None = None,
    paired: bool = False,
    log: bool = False,
    correction: Correction = "holm",
    alpha: float = 0.05,
    beta: tuple[float, float] = TBR_BETA,
    jobs: int = 1,
    scheduler: str | None = None,
    advance: Callable[[float], None] | None = None,
    **options: Unpack[SignalOptions],
) -> Comparison:
    """Compare groups, from the path of a table or from (recording, subject, group) rows.

    Args:
        measures: the six ratios by default; also ``iaf``, ``alpha_power``, ``theta_relative`` and so on.
        control: the group that each other is set against. By default every pair is tested.
        paired: the groups are the same subjects in different conditions.
        log: work on the values' base-10 logarithms, which suits skewed powers and ratios.
        correction: ``holm``, ``fdr`` or ``none``, over all the tests together.
        alpha: the level below which a corrected p counts as significant.
        beta: the denominator of the theta/beta ratio, in Hz.
        jobs: processes to use. With more than 1, a script needs the ``if __name__ == "__main__"`` guard.
        scheduler: the address of a Dask scheduler to use instead.
        advance: called with 1 after each recording.
        options: which signal to use of every recording; see `SignalOptions`.
    """
    check_choice("the correction", correction, get_args(Correction))
    check_range("alpha", alpha, 1e-12, 0.5, "")
    entries = read_entries(table)
    group_names = list(dict.fromkeys(entry.group for entry in entries))
    pairs = _pairs(group_names, control)
    names = _measures(entries[0], measures)
    notes = encoding_notes(Path(table), entries) if isinstance(table, str | os.PathLike) else []
    notes += _pairing_notes(entries, paired)
    failures: dict[str, FailedFile] = {}
    if entries[0].values:
        people = from_values(entries, names, split_names(options.get("channels") or "all"))
    else:
        beta = check_band("beta", beta, WIDE_HZ[1])
        work = functools.partial(measure, beta=beta, with_iaf="iaf" in names, options=options)
        data = [entry.data for entry in entries]
        results = run_each(work, data, jobs=jobs, scheduler=scheduler, advance=advance)
        measured, failures = _sorted_out(entries, results)
        notes += grouped_notes((entry.name, note) for entry, result in measured for note in result.notes)
        people = from_recordings(measured, names)
    channels = tuple(dict.fromkeys(label for person in people for label in person.values[names[0]]))
    samples = _samples(people, log)
    sizes = Counter(person.group for person in people)
    groups = {
        group: Group(sizes[group], {m: {c: _mean(samples[group, m, c]) for c in channels} for m in names})
        for group in group_names
    }
    tests = [_contrast(samples, *key, paired) for key in itertools.product(pairs, names, channels)]
    notes += _cohort_notes(people, groups)
    return Comparison(
        groups,
        _judged(tests, correction, alpha),
        tuple(people),
        failures,
        names,
        channels,
        paired,
        log,
        correction,
        alpha,
        {"beta": beta, "start": 0.0, "duration": None, "reject": True, "limit": None, **options},
        tuple(notes),
    )


def read_entries(table: str | os.PathLike[str] | Iterable[tuple[Data, str, str]]) -> list[Entry]:
    """The rows of a table or a list, checked."""
    if isinstance(table, str | os.PathLike):
        return unify(read_cohort(Path(table), MEASURES))
    entries = []
    for number, row in enumerate(table, 1):
        if not isinstance(row, tuple | list) or len(row) != 3:
            raise InputError(f"row {number} is not (recording, subject, group); give three values in each")
        path = Path(row[0]) if isinstance(row[0], str | os.PathLike) else None
        entries.append(Entry(str(row[1]), str(row[2]), str(path or f"row {number}"), path or row[0]))
    if not entries:
        raise InputError("there are no rows; give (recording, subject, group) for each recording")
    return unify(entries)


def _sorted_out(
    entries: Sequence[Entry], results: Sequence[Measured | FailedFile]
) -> tuple[list[tuple[Entry, Measured]], dict[str, FailedFile]]:
    pairs = list(zip(entries, results, strict=True))
    failures = {entry.name: result for entry, result in pairs if isinstance(result, FailedFile)}
    measured = [(entry, result) for entry, result in pairs if isinstance(result, Measured)]
    if not measured:
        raise failures[entries[0].name].error(f"no recording could be used; {entries[0].name}")
    return measured, failures


def _pairs(groups: list[str], control: str | None) -> list[tuple[str, str]]:
    if control is None:
        return list(itertools.combinations(groups, 2))
    against = next((group for group in groups if fold(group) == fold(control)), None)
    if against is None:
        raise InputError(f"there is no group {control!r}; choose from {listing(groups)}")
    return [(group, against) for group in groups if group != against]


def _measures(entry: Entry, wanted: str | Sequence[str] | None) -> tuple[str, ...]:
    offered = tuple(entry.values) or MEASURES
    if not wanted:
        ratios = tuple(name for name in offered if name in RATIOS)
        return ratios or tuple(name for name in offered if name in MEASURES) or offered
    names = tuple(dict.fromkeys(fold(name).replace(" ", "_") for name in split_names(wanted)))
    if names == ("all",):
        return offered
    for name in names:
        check_choice("a measure", name, offered)
    return names


def _samples(people: Sequence[Person], log: bool) -> _Samples:
    """Each subject's value, by group, measure and channel."""
    samples: _Samples = defaultdict(dict)
    for person in people:
        for name, values in person.values.items():
            for channel, value in values.items():
                if value is None:
                    continue
                if log and value <= 0:
                    raise InputError(
                        f"{name} of {person.subject!r} is {value:g}, which has no logarithm; omit --log"
                    )
                samples[person.group, name, channel][person.subject] = math.log10(value) if log else value
    return samples


def _mean(sample: dict[str, float]) -> GrandMean:
    return statistics.grand_mean(np.array(list(sample.values())))


def _contrast(samples: _Samples, pair: tuple[str, str], name: str, channel: str, paired: bool) -> Contrast:
    group, against = pair
    first, second = samples[group, name, channel], samples[against, name, channel]
    if paired:
        differences = [value - second[subject] for subject, value in first.items() if subject in second]
        test = statistics.paired_test(np.array(differences))
        n = n_against = len(differences)
    else:
        test = statistics.welch_test(np.array(list(first.values())), np.array(list(second.values())))
        n, n_against = len(first), len(second)
    return Contrast(
        **vars(test), measure=name, channel=channel, group=group, against=against, n=n, n_against=n_against
    )


def _judged(tests: list[Contrast], correction: Correction, alpha: float) -> tuple[Contrast, ...]:
    made = {i: test.p for i, test in enumerate(tests) if test.p is not None}
    adjusted = dict(zip(made, statistics.corrected(list(made.values()), correction).tolist(), strict=True))
    return tuple(
        replace(test, p_corrected=adjusted[i], significant=adjusted[i] < alpha) if i in adjusted else test
        for i, test in enumerate(tests)
    )


def _pairing_notes(entries: Sequence[Entry], paired: bool) -> list[str]:
    members = dict.fromkeys((entry.subject, entry.group) for entry in entries)
    memberships = Counter(subject for subject, _ in members)
    shared = [subject for subject, count in memberships.items() if count > 1]
    if paired and not shared:
        raise InputError("--paired needs subjects who are in two groups under one name, and there are none")
    if paired and (alone := [subject for subject in memberships if subject not in shared]):
        return [f"In one group only, and so in no paired test: {listing(alone, 8)}."]
    if shared and not paired:
        return [
            f"Subjects with one name in two groups ({listing(shared, 5)}) count as different people; "
            "if they are the same, give --paired."
        ]
    return []


def _cohort_notes(people: Sequence[Person], groups: dict[str, Group]) -> Iterator[str]:
    if len(groups) == 1:
        yield "There is one group, so nothing is tested."
    if small := [f"{name} ({group.n})" for name, group in groups.items() if group.n < FEW_PEOPLE]:
        yield f"Fewer than {FEW_PEOPLE} people are in {listing(small)}, so only a very large effect can show."
    alike = defaultdict(list)
    for person in people:
        values = tuple(v for own in person.values.values() for v in own.values() if v is not None)
        if len(values) > 1:
            alike[values].append(f"{person.subject} ({person.group})")
    for names in alike.values():
        if len(names) > 1:
            yield f"{listing(names, 8)} have the same values; is one recording there twice?"
