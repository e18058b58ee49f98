"""Channel names: their standard spelling, their kind, and finding the ones a user means."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Literal, TypeAlias

from alphamon.errors import InputError
from alphamon.terms.alarms import Hemisphere
from alphamon.text import listing

Kind: TypeAlias = Literal["eeg", "eog", "other"]

_ROW_NAMES = "N Fp AFp AF AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I A M"
_ROWS = {row.lower(): row for row in _ROW_NAMES.split()}
_SITE = re.compile(r"([a-z]{1,3})(z|(?:10|[1-9])h?)")
_PREFIX = re.compile(r"^(?:eeg|raw)[ ._:-]+", re.IGNORECASE)
_COMMON_REFERENCE = re.compile(r"\s*[-:_ ]\s*(?:ref|le|re|avg|av|ar|car)$", re.IGNORECASE)
_EYE = re.compile(r"eog|^[lr]oc\b|^e[12]-[am][12]$", re.IGNORECASE)
_NOT_EEG = re.compile(
    r"ecg|ekg|emg|aux|trig|stim|status|marker|event|annot|count|packet|package|sample|index|time|batt"
    r"|accel|gyro|resp|pleth|ppg|spo2|sao2|pulse|temp|gsr|photic|analog|digital|impedance|flow|snore"
    r"|valid|label|class|quality|thor|abdo|chin|misc|body"
    r"|(?<![a-z])(?:acc|mag|sti|trg|eda|hr|dc|erg|plet|other|leg|bip|seq)[xyz]?(?![a-z])",
    re.IGNORECASE,
)
# Where alpha is best seen, best first. The first group that a source has is used.
_POSTERIOR = (
    ("O1", "Oz", "O2"),
    ("PO7", "PO3", "POz", "PO4", "PO8"),
    ("P3", "Pz", "P4"),
    ("P7", "P8", "T5", "T6", "P1", "P2", "P5", "P6"),
    ("TP9", "TP10", "TP7", "TP8", "CP3", "CPz", "CP4"),
    ("C3", "Cz", "C4"),
)


def _as_site(word: str) -> str | None:
    match = _SITE.fullmatch(word.strip(" .").lower())
    return _ROWS[match[1]] + match[2] if match and match[1] in _ROWS else None


def standard_label(label: str) -> str:
    """``O1`` for ``O1..`` or ``EEG O1-Ref``, ``Fpz-Cz`` for ``EEG FPZ-CZ``; other labels only trimmed."""
    label = label.strip()
    sites = [_as_site(part) for part in _COMMON_REFERENCE.sub("", _PREFIX.sub("", label)).split("-")]
    return "-".join(filter(None, sites)) if all(sites) and len(sites) <= 2 else label


def standard_labels(labels: Sequence[str | None]) -> tuple[str, ...]:
    """Standard spellings, all different: a blank becomes ``Ch3`` and a repeat ``O1#2``."""
    seen: Counter[str] = Counter()
    result = []
    for number, label in enumerate(labels, 1):
        base = name = standard_label(label or "") or f"Ch{number}"
        while seen[name.casefold()]:
            seen[base.casefold()] += 1
            name = f"{base}#{seen[base.casefold()]}"
        seen[name.casefold()] += 1
        result.append(name)
    return tuple(result)


def site(label: str) -> str | None:
    """The 10-05 position at which a channel's active electrode lies, if its label tells."""
    return _as_site(re.split("[-#]", _PREFIX.sub("", standard_label(label)))[0])


def sides_of(labels: Sequence[str]) -> dict[Hemisphere, list[int]]:
    """The indices of the channels on each side of the head. Empty unless there are some on both."""
    numbers = [re.search(r"\d+", site(label) or "") for label in labels]
    left, right = (
        [i for i, found in enumerate(numbers) if found and int(found[0]) % 2 == odd] for odd in (1, 0)
    )
    return {"left": left, "right": right} if left and right else {}


def is_near_eyes(label: str) -> bool:
    """Whether a channel may show blinks: one at the front of the head, or whose label names no site."""
    position = site(label)
    return position is None or position[0] in "FAN"


def channel_kind(label: str, declared: str | None = None) -> Kind:
    """What a channel carries, from its label and the type that its source `declared`.

    The label overrules a declared "EEG", because senders type AUX and counter channels so.
    """
    declared = (declared or "eeg").strip().lower()
    if _EYE.search(label) or "eog" in declared:
        return "eog"
    if _NOT_EEG.search(label) or declared not in ("eeg", "exg", "seeg", "ecog", "dbs", "unknown", ""):
        return "other"
    return "eeg"


def find_channel(name: str, labels: Sequence[str]) -> int:
    """The index of the channel that a user calls `name`, in any letter case."""
    wanted = standard_label(name).casefold()
    exact = [i for i, label in enumerate(labels) if standard_label(label).casefold() == wanted]
    found = exact or [i for i, label in enumerate(labels) if (site(label) or "").casefold() == wanted != ""]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"channel {name!r} could be {listing(labels[i] for i in found)}; name one in full")
    raise InputError(
        f"there is no channel {name!r}; choose from {listing(labels)}, or name them with --labels"
    )


def select_channels(names: Sequence[str], labels: Sequence[str], kinds: Sequence[Kind]) -> list[int]:
    """Indices of the named channels, each once. ``all`` stands for every EEG channel."""
    if [name.lower() for name in names] != ["all"]:
        return list(dict.fromkeys(find_channel(name, labels) for name in names))
    eeg = [i for i, kind in enumerate(kinds) if kind == "eeg"]
    if not eeg:
        raise InputError(f"none of the channels ({listing(labels)}) looks like EEG; name one with --channels")
    return eeg


def posterior_channels(labels: Sequence[str], kinds: Sequence[Kind]) -> list[int]:
    """Indices of the EEG channels farthest back on the head, or of all where the labels do not tell."""
    eeg = select_channels(["all"], labels, kinds)
    for group in _POSTERIOR:
        if found := [i for i in eeg if _touches(group, labels[i])]:
            return found
    return eeg


def _touches(group: Sequence[str], label: str) -> bool:
    """Whether either electrode of a channel is in `group`: ``P3-O1`` sees occipital alpha too."""
    return any(site(part) in group for part in standard_label(label).split("-"))
