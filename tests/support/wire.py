"""Events and messages as their readers get them: the dicts of their JSON."""

import json

from alphamon.engine.engine import Engine
from alphamon.terms.events import to_builtins
from alphamon.terms.messages import parse_message


class WireEngine:
    """An `Engine` that answers in dicts. The one inside is `typed`."""

    def __init__(self, protocol, info):
        self.typed = Engine(protocol, info)

    def __getattr__(self, name):
        return getattr(self.typed, name)

    def start(self, session=None):
        return to_builtins(self.typed.start(session))

    def feed(self, item):
        return to_builtins(self.typed.feed(item))

    def finish(self):
        return to_builtins(last_events(self.typed))

    def status(self):
        return to_builtins(self.typed.status())

    def trace(self):
        return to_builtins(self.typed.trace())


def last_events(engine):
    """Finish an `Engine`, and give its events in one list."""
    events, end = engine.finish()
    return [*events, end]


def heard(subscription, timeout=60):
    """The next lines of a subscription, each of which must also be a message that a window can read."""
    lines = subscription.lines(timeout)
    assert [line for line in lines if parse_message(line) is None] == []
    return [json.loads(line) for line in lines]


def stored(session, kind=None):
    """The lines of an open session's log, with every key."""
    return [event for event in map(json.loads, session.lines()) if kind in (None, event["type"])]
