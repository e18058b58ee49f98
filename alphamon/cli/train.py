"""``train``, and the training session of ``demo``."""

import secrets
import zlib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import msgspec

from alphamon.analysis.sessions.allocation import subject_name, token_of
from alphamon.cli.live import LiveFlags, live_options, named_protocol
from alphamon.cli.options import Names, Number
from alphamon.daemon.display import display_problem
from alphamon.daemon.plan import Plan
from alphamon.engine.protocol import Protocol, amend, protocol_to_dict
from alphamon.engine.training.settings import LONGEST_BASELINE, SHORTEST_BASELINE
from alphamon.errors import AlphamonError, InputError
from alphamon.outputs.output import Output
from alphamon.sources.opening import source_kind
from alphamon.terms.bands import IAF_RANGE
from alphamon.terms.displays import DISPLAY_NAMES
from alphamon.terms.events import CueEvent, Event, StartEvent
from alphamon.terms.stream import Notice

if TYPE_CHECKING:
    from alphamon.sources.simulated.trainee import CueFollower

_BASELINE = Number(SHORTEST_BASELINE, LONGEST_BASELINE)
_DEMO_BLOCKS = (
    ("Baseline", "baseline", 20),
    ("Training 1", "train", 45),
    ("Rest", "rest", 5),
    ("Training 2", "train", 45),
)


@click.command("train")
@click.argument("source")
@click.option("--protocol", required=True, metavar="NAME|FILE", help="See 'alphamon protocols'.")
@click.option("--subject", metavar="ID", help="Whose session this is, for 'alphamon progress'.")
@click.option("--baseline", type=_BASELINE, metavar="SECONDS", help="The first baseline's length.")
@click.option("--iaf", metavar="HZ|FILE", help="The alpha frequency, or the JSON of 'alphamon iaf'.")
@click.option("--direction", type=click.Choice(["up", "down"]), help="Which way the measure is trained.")
@click.option("--target", type=Number(0.05, 0.95), metavar="SHARE", help="The share of time in reward.")
@click.option("--delay", type=Number(0, 0.5), metavar="SECONDS", help="The envelope filter's delay.")
@click.option("--display", type=click.Choice(DISPLAY_NAMES), help="What the trainee sees.")
@click.option("--event", type=Names(), help="The markers that begin a trial of mu-erd.")
@click.option("--sham", type=Path, metavar="SESSION", help="Play this session's feedback instead.")
@click.option(
    "--allocation", type=Path, metavar="FILE", help="Let this choose, unseen, between real and --sham."
)
@click.option("--osc", metavar="[HOST:]PORT", help="Send the feedback to a game over OSC.")
@click.option("--no-check", is_flag=True, help="Begin at once, with no electrode check in the window.")
@live_options
def train_command(
    source: str, protocol: str, flags: LiveFlags, osc: str | None, no_check: bool, **choices: Any
) -> None:
    """Run a neurofeedback session on SOURCE: a baseline, then blocks of training.

    SOURCE is brainflow:BOARD, lsl, lsl:NAME, sim:learner or a file. The window has pause, skip, thresholds and
    notes; without one, use 'alphamon pause', 'resume', 'skip', 'threshold' and 'mark'. Ctrl-C stops.
    """
    choices["check"] = not no_check and _can_check(source, flags)
    chosen = _chosen_protocol(protocol, seed=_seed_for(source, flags), **choices)
    train(flags.plan(source, flags.amend(chosen), feedback=True), osc)


def _seed_for(source: str, flags: LiveFlags) -> int:
    """A new seed for a live source. A file or the simulator gets the same one whenever it is run alike."""
    if source_kind(source) == "live":
        return secrets.randbits(32)
    return zlib.crc32(f"{Path(source).name!a} {flags.source.seed}".encode())


def _can_check(source: str, flags: LiveFlags) -> bool:
    """Whether there will be a window to end the check in, and a source that does not run out meanwhile."""
    kind = source_kind(source)
    endless = kind == "live" or (kind == "simulator" and flags.source.speed is not None)
    return endless and not (flags.headless or flags.jsonl or flags.source.duration) and not display_problem()


class _SubjectLink(Output):
    """Lets 'alphamon progress' find a session that --record put elsewhere."""

    title = "The link from the subject's folder"

    def __init__(self, subject: str) -> None:
        self._subject = subject

    def send(self, events: list[Event]) -> None:
        if isinstance(events[0], StartEvent) and events[0].session:
            from alphamon.analysis.sessions.stored import link_session

            link_session(self._subject, Path(events[0].session))


def train(plan: Plan, osc: str | None = None) -> None:
    """Run a plan whose protocol is for training."""
    from alphamon.daemon.run import run

    settings, outputs = plan.protocol.training, list(plan.outputs)
    assert settings
    if osc is not None:
        from alphamon.outputs.osc import OscOutput

        outputs.append(OscOutput(osc))
    items = list(plan.items)
    if settings.subject and plan.record:
        outputs.append(_SubjectLink(settings.subject))
    elif settings.subject:
        message = "This session is not recorded, so 'progress' will not count it; see --record."
        items.append(Notice("not_recorded", message))
    extras = {
        "view": plan.view,
        "sound": plan.sound and plan.speed == 1,
        "streamed": bool(osc or plan.lsl_out),
    }
    plan = replace(plan, subject=settings.subject, outputs=outputs, items=items, extras=extras)
    result = run(plan).training
    if result and result.outcome == "refused":
        raise AlphamonError(result.reason)


def _chosen_protocol(
    name: str, *, sham: Path | None = None, allocation: Path | None = None, **choices: Any
) -> Protocol:
    """The protocol with the flags merged in, which alone decides what the engine does.

    `choices` are the other flags by name; None leaves the protocol's own setting.
    """
    protocol = named_protocol(name)
    if protocol.training is None:
        raise InputError(
            f"protocol {protocol.name} has no [training] table; 'alphamon protocols' lists those that do"
        )
    settings = protocol_to_dict(protocol)["training"]
    for flag, value in choices.items():
        if value is not None:
            _choose(settings, flag, value)
    protocol = amend(protocol, training=settings)
    if allocation and not (sham and settings["subject"]):
        raise InputError("--allocation needs --subject, and --sham SESSION whichever the arm; give both")
    if sham and protocol.training:
        from alphamon.analysis.sessions.sham import sham_from

        entry = token_of(allocation, settings["subject"]) if allocation else ()
        control = sham_from(sham, protocol.training, *entry)
        protocol = amend(protocol, training={"control": msgspec.to_builtins(control)})
    return protocol


def _iaf(text: str) -> float:
    from alphamon.analysis.resting.individual_bands import read_iaf

    hz, (lowest, highest) = read_iaf(text), IAF_RANGE
    if not lowest <= hz <= highest:
        raise InputError(f"--iaf {text} is {hz:g} Hz; training takes {lowest:g} to {highest:g} Hz")
    return round(hz, 2)


def _choose(settings: dict[str, Any], flag: str, value: Any) -> None:
    match flag:
        case "subject":
            settings["subject"] = subject_name(value)
        case "check":
            settings["check"] = value
        case "seed":
            settings["seed"] = value if settings["seed"] is None else settings["seed"]
        case "baseline":
            settings["blocks"][0]["duration"] = value
        case "iaf":
            settings["iaf"] = _iaf(value)
        case "direction" if settings["rules"]:
            settings["rules"][0]["direction"] = value
        case "target":
            settings["thresholds"]["target"] = value
        case "delay" | "display":
            settings["feedback"][flag] = value
        case "event" if settings["mode"] == "erd":
            settings["erd"]["markers"] = list(value)
        case _:
            raise InputError(f"--{flag} has no meaning in the mode {settings['mode']!r}; leave it out")


class _Cues(Output):
    title = "The simulated trainee's view of the cues"

    def __init__(self, follower: "CueFollower") -> None:
        self._follower = follower

    def send(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, CueEvent):
                self._follower.shift(-1 if event.label == "negative" else 1, event.duration)


def demo(name: str, flags: LiveFlags) -> None:
    """``alphamon demo training``: a two-minute session with the simulated trainee."""
    protocol = _chosen_protocol(name, seed=_seed_for("sim", flags))
    assert protocol.training
    mode = protocol.training.mode
    words: dict[str, str] = {block.kind: block.instruction for block in reversed(protocol.training.blocks)}
    blocks = [
        {"name": title, "kind": kind, "duration": seconds, "instruction": words.get(kind, "")}
        for title, kind, seconds in _DEMO_BLOCKS
    ]
    protocol = flags.amend(amend(protocol, training={"blocks": blocks}))
    plan = flags.plan("sim:mover" if mode == "erd" else "sim:learner", protocol, feedback=True, demo=True)
    if mode == "scp" and plan.speed:  # at full speed the signal is made long before its cues
        from alphamon.sources.simulated.trainee import CueFollower

        follower = CueFollower(plan.source())
        plan = replace(plan, source=lambda: follower, outputs=[_Cues(follower)])
    train(plan)
