"""The sentences with which a monitoring session's report opens. They claim no more than was watched."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from alphamon.analysis.sessions.digest import Digest
from alphamon.analysis.sessions.incidents import Coverage, gravity
from alphamon.report.session.times import lasting, when
from alphamon.sessions.episodes import Episode
from alphamon.terms.alarms import alarm_named
from alphamon.terms.measures import AMPLITUDE_UV
from alphamon.text import listing, printable

MOST_TIMES = 4
OFTEN_UNUSABLE = 0.25


@dataclass(frozen=True)
class Sentence:
    """`lead` is its first words, which stand out."""

    lead: str
    text: str = ""
    tone: Literal["high", "plain"] = "plain"


def _spells(alarms: Iterable[Episode]) -> list[list[list[Episode]]]:
    """For each title, the worst first, its spells: an alarm, with each time that it was raised again as worse."""
    titles: dict[str, list[list[Episode]]] = {}
    for alarm in sorted(alarms, key=gravity):
        spells = titles.setdefault(alarm.title, [])
        if spells and spells[-1][-1].raised_again and spells[-1][-1].cleared == alarm.raised:
            spells[-1].append(alarm)
        else:
            spells.append([alarm])
    return list(titles.values())


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


@dataclass(frozen=True)
class Summary:
    digest: Digest
    coverage: Coverage
    started: datetime | None
    awake: bool
    """Whether the protocol expected alpha."""
    switched_off: list[str]
    """The names of alarms that the protocol had off."""
    damaged: bool
    """Whether lines of the log could not be read."""

    def sentences(self) -> list[Sentence]:
        person = [alarm for alarm in self.digest.alarms if alarm.about_person]
        high = [alarm for alarm in person if alarm.priority == "high"]
        found = [self._high(spells) for spells in _spells(high)] or [self._calm(bool(person))]
        if lesser := [alarm for alarm in person if alarm.priority != "high"]:
            found.append(Sentence("Lesser alarms about the person:", self._listed(lesser)))
        found += self._unwatched()
        if equipment := [alarm for alarm in self.digest.alarms if not alarm.about_person]:
            found.append(Sentence("Alarms about the equipment:", self._listed(equipment)))
        if scope := " ".join(self._scope(calm=not high)):
            found.append(Sentence("", scope))
        return [Sentence(printable(each.lead), printable(each.text), each.tone) for each in found]

    def _when(self, t: float) -> str:
        return when(self.started, t, self.digest.duration)

    def _length(self, alarms: Iterable[Episode]) -> float:
        return sum(alarm.duration(self.digest.duration) for alarm in alarms)

    def _high(self, spells: list[list[Episode]]) -> Sentence:
        alarms = [alarm for spell in spells for alarm in spell]
        told = self._once(alarms) if len(spells) == 1 else self._often(spells)
        if alarms[-1].cleared is None:
            told.append("It still stood when the session ended.")
        return Sentence(f"{alarms[0].title}:", " ".join(told), "high")

    def _once(self, alarms: list[Episode]) -> list[str]:
        first, last = alarms[0], alarms[-1]
        told = [f"a high alarm at {self._when(first.raised)}, for {lasting(self._length(alarms))}."]
        told.append(f"It was {_heeded(first)}.")
        if last is not first:
            told.append(
                f"It got worse and sounded again at {self._when(last.raised)}; that was {_heeded(last)}."
            )
        return told

    def _often(self, spells: list[list[Episode]]) -> list[str]:
        longest, total = max(spells, key=self._length), sum(map(self._length, spells))
        starts = [self._when(spell[0].raised) for spell in spells]
        times = f"at {listing(starts[:-1])} and {starts[-1]}"
        if len(starts) > MOST_TIMES:
            times = f"between {starts[0]} and {starts[-1]}"
        unheard = sum(spell[-1].acknowledged is None for spell in spells)
        heard = f"{unheard:,} of them {'was' if unheard == 1 else 'were'} never acknowledged."
        return [
            f"{len(spells):,} high alarms, {times}, for {lasting(total)} in all.",
            f"The longest, at {self._when(longest[0].raised)}, lasted {lasting(self._length(longest))}.",
            "Each was acknowledged."
            if not unheard
            else heard
            if unheard < len(spells)
            else "None was acknowledged.",
        ]

    def _calm(self, lesser: bool) -> Sentence:
        if not self.coverage.watched:
            return Sentence("The person was not monitored:", "no signal came that could be judged.", "high")
        alarm = f"No {'high ' * lesser}alarm about the person"
        if self.damaged:
            return Sentence(f"{alarm} is in what can be read of the log,", "but some of it is damaged.")
        return Sentence(
            f"{alarm} was raised", f"in the {lasting(self.coverage.watched)} that could be judged."
        )

    def _listed(self, alarms: list[Episode]) -> str:
        parts = []
        for spells in _spells(alarms):
            first, length = spells[0][0], lasting(sum(map(self._length, spells)))
            told = f"{_times(len(spells))}, for {length} in all"
            if len(spells) == 1:
                told = f"at {self._when(first.raised)}, for {length}"
            standing = ", still standing at the end" * (spells[-1][-1].cleared is None)
            parts.append(f"“{first.title}” {told}{standing}")
        return "; ".join(parts) + "."

    def _unwatched(self) -> Iterator[Sentence]:
        seen = self.coverage
        causes = {"no signal": seen.missing, "signal too poor to judge": seen.poor}
        if seen.watched and (total := sum(causes.values())) >= 1:
            told = {cause: f"{cause} for {lasting(seconds)}" for cause, seconds in causes.items() if seconds}
            text, (start, length) = ", and ".join(told.values() if len(told) > 1 else told), seen.longest
            if length >= total - 2:
                text += f", beginning at {self._when(start)}"
            elif length >= 10:
                text += f". The longest stretch, at {self._when(start)}, lasted {lasting(length)}"
            yield Sentence(f"Not watched for {lasting(total)}:", f"{text}.")
        if bad := [name for name, share in seen.unusable.items() if share >= OFTEN_UNUSABLE]:
            yield Sentence(
                f"Often unusable: {listing(bad, 8)}.",
                "A change there may have been missed; see Signal quality.",
            )

    def _scope(self, calm: bool) -> Iterator[str]:
        if not self.coverage.watched:
            return
        if not self.awake and (absent := self.coverage.without_alpha) >= 60:
            yield f"There was no alpha for {lasting(absent)}, which is ordinary in sleep or with open eyes."
        if not self.digest.has(AMPLITUDE_UV):
            yield "This session did not measure the EEG's size, nor compare its sides."
        rows = map(alarm_named, self.switched_off)
        if off := [f"“{row.title}”" for row in rows if row.priority == "high"]:
            yield f"These high alarms were switched off: {listing(off)}."
        if calm:
            yield f"Only the EEG at {listing(self.digest.groups, 8)} was watched, and not all trouble shows there."


def _heeded(alarm: Episode) -> str:
    if alarm.acknowledged is None:
        return "never acknowledged"
    return f"acknowledged after {lasting(alarm.acknowledged - alarm.raised)}"
