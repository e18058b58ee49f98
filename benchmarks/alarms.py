"""Do the alarms come when the brain is in trouble, and stay away when it is not?

    python -m benchmarks.alarms [tuned|held-out] [PART...]

prints the figures of docs/methods-alarms.md, by default every part for both halves of the corpus.
It takes some minutes.
"""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from alphamon.arrays import Floats
from alphamon.engine.engine import Engine
from alphamon.engine.protocol import load_protocol
from alphamon.terms.channels import channel_kind
from alphamon.terms.events import AlarmEvent, Event, ReminderEvent, WindowEvent
from alphamon.terms.stream import Command, StreamInfo
from benchmarks import corpus, slowed
from benchmarks.corpus import BEFORE, Case, Change, Person

SIDES = {"left side silent": "left", "right side at 30%": "right"}


def monitor(protocol: str, person: Person, samples: Floats) -> Iterator[Event]:
    """The events of a monitor whose every alarm is acknowledged within a second, so that it can remind."""
    info = StreamInfo(
        rate=person.rate, labels=tuple(person.labels), kinds=tuple(map(channel_kind, person.labels))
    )
    engine, size = Engine(load_protocol(protocol), info), round(person.rate)
    for start in range(0, len(samples), size):
        events = engine.feed(np.ascontiguousarray(samples[start : start + size]))
        yield from events
        if any(map(_sounds, events)):
            engine.feed(Command("ack"))


def _sounds(event: Event) -> bool:
    return isinstance(event, ReminderEvent) or (isinstance(event, AlarmEvent) and event.state == "raised")


def _tells(name: str, alarm: AlarmEvent) -> bool:
    """Whether this alarm is a right answer to the change of this name."""
    if name in SIDES:
        return alarm.name == "eeg_asymmetric" and alarm.side == SIDES[name]
    if name == "a fall of 2 Hz":
        return alarm.name in ("alpha_falling", "alpha_low", "eeg_slow")
    return alarm.kind == "physiological" and alarm.priority == "high"


@dataclass(frozen=True)
class Outcome:
    delay: float
    """Seconds from the change to the first right alarm; infinite if none came."""
    alarms: int
    """How many different alarms sounded after the change."""


def outcome(protocol: str, case: Case, name: str, change: Change) -> Outcome:
    events = monitor(protocol, case.person, case.changed(change))
    raised = [e for e in events if isinstance(e, AlarmEvent) and e.state == "raised" and e.t > BEFORE]
    first = next((alarm.t - BEFORE for alarm in raised if _tells(name, alarm)), np.inf)
    return Outcome(first, len({alarm.name for alarm in raised}))


def _row(protocol: str, cases: list[Case], name: str, change: Change, within: float) -> str:
    found = [outcome(protocol, case, name, change) for case in cases]
    delays = np.array([each.delay for each in found])
    caught = f"{np.count_nonzero(delays <= within)} of {len(cases)} within {within:.0f} s"
    single = sum(each.alarms == 1 for each in found)
    times = f"median {np.median(delays):3.0f} s, latest {delays.max():3.0f}"
    return f"  {name:26} {caught:24} {times}; one alarm in {single}"


def sudden(held_out: bool) -> Iterator[str]:
    """The controls, changed at once, under `bedside`."""
    cases = list(corpus.cases(corpus.half(corpus.controls(), held_out)))
    for name, (change, within) in corpus.SUDDEN.items():
        yield _row("bedside", cases, name, change, within)


def gradual(held_out: bool) -> Iterator[str]:
    """The controls, changed over two minutes, under `bedside`."""
    cases = list(corpus.cases(corpus.half(corpus.controls(), held_out), 2, BEFORE + corpus.RAMP + 60))
    for name, change in corpus.GRADUAL.items():
        yield _row("bedside", cases, name, change, corpus.RAMP + 60)


def _sounded(protocol: str, persons: list[Person]) -> Iterator[str]:
    counts, about_person, high = Counter[str](), 0, 0
    for person in persons:
        last: dict[str, AlarmEvent] = {}
        for event in filter(_sounds, monitor(protocol, person, person.samples)):
            assert isinstance(event, AlarmEvent | ReminderEvent)
            if isinstance(event, AlarmEvent):
                last[event.name] = event
                high += event.priority == "high"
            counts[f"{event.name} in {person.name}"] += 1
            about_person += last[event.name].kind == "physiological"
    hours = sum(person.seconds for person in persons) / 3600
    yield f"  {hours:.1f} h: {high} high alarms; {counts.total()} sounds, {about_person} about the person"
    yield from (f"    {count} {what}" for what, count in counts.most_common())


def unchanged(held_out: bool) -> Iterator[str]:
    """The controls as recorded, under `bedside`."""
    return _sounded("bedside", corpus.half(corpus.controls(), held_out))


def night(held_out: bool) -> Iterator[str]:
    """Daily life, sleep, a headset and the controls as recorded, under `overnight`."""
    return _sounded("overnight", corpus.half(corpus.healthy(), held_out))


def night_changes(held_out: bool) -> Iterator[str]:
    """Under `overnight`: suppression spliced into all of those, and then the controls' other changes."""
    everyone = list(corpus.cases(corpus.half(corpus.healthy(), held_out), 4))
    yield _row("overnight", everyone, "silence, in anyone", corpus.scaled((0,)), 30)
    yield _row("overnight", everyone, "a fifth, in anyone", corpus.scaled((0.2,)), 60)
    cases = list(corpus.cases(corpus.half(corpus.controls(), held_out)))
    for name, (change, _) in list(corpus.SUDDEN.items())[1:]:
        yield _row("overnight", cases, name, change, 60)


def rhythms(held_out: bool) -> Iterator[str]:
    """The readings of patients with a clear rhythm at 5.5 to 8 Hz, monitored anew from every 30th second."""
    found = slowed.slowed_patients(held_out)
    yield (
        f"  {found['people']} people, {found['starts']} starts: a reading within a minute in {found['read']:.0%}; "
        f"{found['fast']:.1%} of the readings are 8 Hz or more, {found['false']:.1%} falsely"
    )


def surgery(held_out: bool) -> Iterator[str]:
    """General anaesthesia under `overnight`, beside the bispectral index (BIS), which falls as it deepens."""
    rows: list[list[float]] = []
    for person in corpus.half(corpus.people("surgery/*"), held_out):
        index = corpus.bispectral_index(person)
        standing: set[str] = set()
        for event in monitor("overnight", person, person.samples):
            if isinstance(event, AlarmEvent):
                (standing.discard if event.state == "cleared" else standing.add)(event.name)
            elif isinstance(event, WindowEvent) and event.t % 5 == 0 and event.t / 5 < len(index):
                measures = event.edge_hz, event.amplitude, event.suppression
                alarms = (name in standing for name in ("eeg_slow", "eeg_suppressed"))
                rows.append(
                    [index[int(event.t / 5)], *(np.nan if x is None else x for x in measures), *alarms]
                )
    table = np.array(rows)
    for low, high in ((80, 100), (60, 80), (40, 60), (20, 40), (1, 20)):
        if len(part := table[(table[:, 0] >= low) & (table[:, 0] < high)]):
            edge, amplitude = np.nanmedian(part[:, 1:3], axis=0)
            suppression, slow, suppressed = np.nanmean(part[:, 3:], axis=0)
            yield (
                f"  BIS {low}-{high}: {len(part) / 12:.0f} min; edge {edge:.1f} Hz, {amplitude:.1f} µV, suppression "
                f"{suppression:.1%}; eeg_slow stands {slow:.0%} of the time, eeg_suppressed {suppressed:.0%}"
            )


PARTS: list[Callable[[bool], Iterator[str]]] = [
    sudden,
    gradual,
    unchanged,
    night,
    night_changes,
    rhythms,
    surgery,
]


def main(words: list[str]) -> None:
    if not corpus.controls():
        sys.exit(f"the corpus is not in {corpus.CORPUS}")
    for half in [word for word in ("tuned", "held-out") if word in words] or ["tuned", "held-out"]:
        for part in [part for part in PARTS if part.__name__ in words] or PARTS:
            print(f"{half}: {part.__doc__}")
            for line in part(half == "held-out"):
                print(line, flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
