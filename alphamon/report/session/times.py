"""How a session's report writes times and durations."""

from datetime import datetime


def lasting(seconds: float) -> str:
    """A duration with its units, because 7:30 could be hours or minutes."""
    minutes, second = divmod(round(seconds), 60)
    if minutes >= 60:
        return "{} h {:02} min".format(*divmod(minutes, 60))
    return f"{minutes} min {second:02} s" if minutes else f"{seconds:.2g} s"


def time_of_day(started: datetime, t: float, pattern: str, duration: float) -> str:
    """The start's clock plus `t`, with the day where the session is too long to do without."""
    moment = datetime.fromtimestamp(started.timestamp() + t, started.tzinfo)
    return moment.strftime(f"%a {pattern}" if duration > 20 * 3600 else pattern)


def when(started: datetime | None, t: float, duration: float) -> str:
    """A moment, to follow "at": the time of day if `started` is given, and else the time into the session."""
    if started is None:
        return f"{lasting(t)} in"
    return time_of_day(started, t, "%H:%M" if duration >= 3600 else "%H:%M:%S", duration)
