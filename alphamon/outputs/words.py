"""Events and statuses as plain sentences, for a terminal."""

from typing import Any

from alphamon.events import Event
from alphamon.outputs import training_words
from alphamon.text import clock

_REASONS = {
    "starting": "starting",
    "no_rhythm": "no alpha rhythm",
    "poor_signal": "the signal is too poor",
    "no_signal": "no signal",
    "rate_mismatch": "the sampling rate is wrong",
}
_QUALITIES = {
    "hum": "mains hum",
    "railed": "electrode off",
    "nan": "invalid samples",
    "gap": "samples missing",
    "rate_mismatch": "wrong rate",
}


def reading(window: Event | None) -> str:
    """``10.0 Hz``, or dashes and the reason."""
    if window and window["alpha_hz"] is not None:
        return f"{window['alpha_hz']:.1f} Hz"
    reason = window["reason"] if window else "starting"
    return f"-- ({_REASONS.get(reason, reason)})"


def quality(name: str) -> str:
    return _QUALITIES.get(name, name)


def qualities(window: Event, most: int = 8) -> str:
    """Which channels are in what state, faults first: ``O1: electrode off; Oz, O2: good``."""
    groups: dict[str, list[str]] = {}
    for label, keys in sorted(window["channels"].items(), key=lambda pair: pair[1]["quality"] == "good"):
        groups.setdefault(quality(keys["quality"]), []).append(label)
    return "; ".join(
        f"{', '.join(labels) if len(labels) <= most else f'{len(labels)} channels'}: {state}"
        for state, labels in groups.items()
    )


def ratios(window: Event) -> str:
    """The averaged ratios."""
    return "  ".join(f"{name.upper()} {_ratio(window['average'][name])}" for name in ("tbr", "adr"))


def _ratio(value: float | None) -> str:
    return "--" if value is None else f"{value:.{2 if value < 100 else 0}f}"


def limits(values: dict[str, float | None]) -> str:
    """``alpha 8 to 13 Hz, TBR up to 4``."""
    parts = [f"alpha {values['low']:g} to {values['high']:g} Hz"]
    for name in ("tbr", "adr"):
        sides = (("from", values[f"{name}_low"]), ("up to", values[f"{name}_high"]))
        if bounds := [f"{word} {value:g}" for word, value in sides if value is not None]:
            parts.append(" ".join([name.upper(), *bounds]))
    return ", ".join(parts)


def shown_alarm(alarm: dict[str, Any]) -> str:
    """One of a status's `alarms`."""
    state = ", over but not acknowledged" if alarm["latched"] else ""
    state = ", acknowledged" if alarm["acknowledged"] else state
    title = f"{alarm['name']} ({alarm['priority']}), since {clock(alarm['since'])}"
    return f"{title}{state}: {alarm['message']}"


def _alarm(event: Event) -> str:
    if event["state"] == "raised":
        return f"ALARM {event['name']} ({event['priority']}): {event['message']}"
    waiting = "; it shows until acknowledged" if event["state"] == "cleared" and event["latched"] else ""
    return f"alarm {event['name']} {event['state']}{waiting}"


def _sentence(event: Event) -> str | None:
    match event["type"]:
        case "window":
            return f"alpha {reading(event)}  {ratios(event)}  {quality(event['quality'])}"
        case "alarm":
            return _alarm(event)
        case "reminder":
            return f"alarm {event['name']} still holds"
        case "silence":
            return (
                f"sound paused for {clock(event['duration'])}" if event["duration"] else "sound is on again"
            )
        case "limits":
            return f"limits: {limits(event['limits'])}"
        case "gap":
            return f"gap of {event['duration']:.2f} s" + (f": {event['reason']}" if event["reason"] else "")
        case "marker":
            return f"marker: {event['label']}"
        case "mark":
            return f"mark: {event['text']}"
    return training_words.sentence(event)


def line(event: Event) -> str | None:
    """The event behind its time, or None for those that are too many or too small to read."""
    sentence = _sentence(event)
    return sentence and f"{clock(event['t']):>7}  {sentence}"


def summary(end: Event) -> list[str]:
    """The lines that close a run."""
    if "training" in end:
        return training_words.summary(end)
    if end["alpha_hz"] is None:
        alpha = f"no reading in {end['windows']} s"
    else:
        alpha = f"{end['alpha_hz']:.1f} Hz (the median; read in {end['readings']} of {end['windows']} s)"
    alarms = ", ".join(f"{name} x{count}" for name, count in end["alarms"].items()) or "none"
    gaps = f"{end['gaps']}, {end['gap_seconds']:.1f} s in all" if end["gaps"] else "none"
    return [
        f"Ended after {clock(end['duration'])}. Spindles: {end['spindles']}. Gaps: {gaps}. Alarms: {alarms}.",
        f"Alpha frequency: {alpha}",
    ]
