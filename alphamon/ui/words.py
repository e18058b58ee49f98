"""Plain words for the names that events use."""

import time

DASHES = "– –"

NO_READING = {
    "starting": "Starting: a reading takes a few seconds",
    "no_rhythm": "No alpha rhythm is seen",
    "poor_signal": "The signal is too poor to read",
    "no_signal": "No signal from the amplifier",
    "rate_mismatch": "The source's sample rate is wrong",
}

QUALITY = {
    "good": ("Good", ""),
    "hum": ("Mains hum", "It is filtered out. Moving power cables away may help."),
    "blink": ("Eye movement", "Keep the eyes still, or closed."),
    "muscle": ("Muscle tension", "Relax the jaw and neck."),
    "movement": ("Movement", "Keep still, and check that the electrode is firm."),
    "flat": ("Flat signal", "Check that the electrode is on and plugged in."),
    "railed": ("Electrode off", "Press it back on, and check the reference electrode."),
    "nan": ("Invalid samples", "Check the device and its battery."),
    "gap": ("No signal", "Check that the amplifier is on, charged and near."),
    "rate_mismatch": ("Wrong rate", "The source sends at another rate than it states."),
}
"""A channel's state, and what to do about it."""

_ALARMS = {
    "alpha_low": "Alpha rhythm too slow",
    "alpha_high": "Alpha rhythm too fast",
    "alpha_absent": "No alpha rhythm",
    "signal_poor": "Poor signal",
    "signal_lost": "Signal lost",
    "rate_mismatch": "Wrong sample rate",
    "stream_changed": "The stream has changed",
    "recording_failed": "Recording has failed",
    "tbr_low": "Theta/beta ratio low",
    "tbr_high": "Theta/beta ratio high",
    "adr_low": "Alpha/delta ratio low",
    "adr_high": "Alpha/delta ratio high",
}


def spelled_out(name: str) -> str:
    """A name such as ``low_beta`` as words."""
    return sentence(name.replace("_", " "))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def alarm_title(name: str) -> str:
    return _ALARMS.get(name, spelled_out(name))


def quality(name: str) -> tuple[str, str]:
    return QUALITY.get(name, (spelled_out(name), ""))


def time_of_day(moment: float, *, seconds: bool = False) -> str:
    return time.strftime("%H:%M:%S" if seconds else "%H:%M", time.localtime(moment))


def figure(value: float | None) -> str:
    """A measure to three figures or so, or dashes."""
    if value is None:
        return DASHES
    return f"{value:.{0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2}f}"


def beside_limits(hz: float, low: float, high: float) -> tuple[str, int]:
    """The frequency to one decimal, and -1, 0 or 1 for below, within or above the limits.

    It is never rounded onto or over a limit, so that the digits cannot disagree with an alarm.
    """
    side, shown = (hz > high) - (hz < low), round(hz, 1)
    if (shown > high) - (shown < low) != side:
        shown += 0.1 if hz > shown else -0.1
    return f"{shown:.1f}", side
