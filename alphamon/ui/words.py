"""Times and numbers as the windows write them."""

import time

DASHES = "– –"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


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
