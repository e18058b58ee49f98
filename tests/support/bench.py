"""The real engine on the simulator, wired straight to a window's `State`, on a clock that the test moves."""

import os

from msgspec.structs import asdict

from alphamon.daemon.history import Past
from alphamon.engine.engine import Engine
from alphamon.engine.protocol import amend, load_protocol
from alphamon.errors import InputError
from alphamon.sources.simulated.simulator import Simulator
from alphamon.terms.events import WindowEvent, to_json
from alphamon.terms.messages import Bye, parse_message
from alphamon.terms.stream import Command
from alphamon.ui.state import State
from tests.support import events as made
from tests.support.wire import last_events

BEGAN = 1_700_000_000.0
BLOCKS = [
    {"name": "Baseline", "kind": "baseline", "duration": 30, "instruction": "Sit still."},
    {"name": "Training 1", "kind": "train", "duration": 30, "instruction": "Make it go."},
    {"name": "Rest", "kind": "rest", "duration": 10, "instruction": "Stretch."},
    {"name": "Training 2", "kind": "train", "duration": 30, "instruction": "Make it go."},
    {"name": "Transfer", "kind": "transfer", "duration": 30, "instruction": "Do the same."},
]


def short_protocol(name, **training):
    return amend(load_protocol(name), training={"blocks": BLOCKS} | training)


class Bench:
    def __init__(self, scenario="resting", protocol=None, *, session=None, **simulator):
        self.simulator = Simulator(scenario, **simulator)
        self.engine = Engine(protocol or load_protocol("bedside"), self.simulator.info)
        self.history, self.state = Past(), State("bench", 0.0)
        self.history.began = BEGAN
        self.facts = {"session": session, "speed": 1, "sound": "off", "name": "bench", "pid": os.getpid()}
        self.now, self.commands, self.window = 0.0, [], None
        self.history.add(self.engine.start(session))
        self.attach(self.state)

    def attach(self, state):
        """Subscribe, as a window that opens now would."""
        self.state = state
        self.deliver(self.history.message())
        self.beat()

    def open(self, kind, qtbot, size=(1280, 720)):
        self.window = kind(self.state, self.send)
        qtbot.addWidget(self.window, before_close_func=lambda window: window.dismiss())
        for timer in self.window.timers:
            timer.stop()
        self.window.resize(*size)
        self.window.show()
        self.beat()
        return self.window

    def deliver(self, *messages):
        for message in messages:
            self.state.feed(parse_message(to_json(message)), self.now, BEGAN + self.now)

    def beat(self):
        self.deliver(made.status(**asdict(self.engine.status()), **self.facts, clock=BEGAN + self.now))
        self.wait(0)

    def wait(self, seconds):
        """Time passes with no word from the daemon."""
        self.now += seconds
        self.window.tick(self.now) if self.window else self.state.tick(self.now)

    def feed(self, item):
        events = self.engine.feed(item)
        self.history.add(events)
        self.deliver(*events)
        if any(isinstance(event, WindowEvent) for event in events):
            self.history.add_trace(trace := self.engine.trace())
            self.deliver(trace)
        self.beat()

    def run(self, seconds, step=1.0, each=lambda: None):
        for _ in range(round(seconds / step)):
            self.now += step
            self.feed(self.simulator.read(round(step * self.simulator.info.rate)))
            each()

    def run_until(self, condition, step=1.0, each=lambda: None):
        while not condition():
            assert self.now < 400, "it never happened"
            self.run(step, step, each)

    def finish(self, reason="finished", message=""):
        self.beat()
        self.deliver(*last_events(self.engine), Bye(reason, message))
        self.state.disconnected()
        self.wait(0)

    def send(self, command, arguments, answer):
        self.commands.append((command, arguments))
        try:
            if command != "stop":
                self.feed(Command(command, arguments))
        except InputError as error:
            answer(str(error))
        else:
            answer("")
        self.wait(0)
