"""``alphamon train``."""

import secrets
import zlib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from alphamon.cli.live import LiveFlags, live_options
from alphamon.cli.options import Names, Number
from alphamon.errors import AlphamonError
from alphamon.outputs.output import Output
from alphamon.terms.events import (
    Event,
    StartEvent,
)
from alphamon.terms.stream import Notice

if TYPE_CHECKING:
    from alphamon.daemon.plan import Plan


@click.command("train")
@click.argument("source")
@click.option("--protocol", required=True, metavar="NAME|FILE", help="See 'alphamon protocols'.")
@click.option("--subject", metavar="ID", help="Whose session this is, for 'alphamon progress'.")
@click.option("--baseline", type=Number(20, 600), metavar="SECONDS", help="The first baseline's length.")
@click.option("--iaf", metavar="HZ|FILE", help="The alpha frequency, or the JSON of 'alphamon iaf'.")
@click.option("--direction", type=click.Choice(["up", "down"]), help="Which way the measure is trained.")
@click.option("--target", type=Number(0.05, 0.95), metavar="SHARE", help="The share of time in reward.")
@click.option("--delay", type=Number(0, 0.5), metavar="SECONDS", help="The envelope filter's delay.")
@click.option(
    "--display", type=click.Choice(["game", "bar", "dimmer", "none"]), help="What the trainee sees."
)
@click.option("--event", type=Names(), help="The markers that begin a trial of mu-erd.")
@click.option("--sham", type=Path, metavar="SESSION", help="Play this session's feedback instead.")
@click.option(
    "--allocation", type=Path, metavar="FILE", help="Let this choose, unseen, between real and --sham."
)
@click.option("--osc", metavar="[HOST:]PORT", help="Send the feedback to a game over OSC.")
@click.option("--no-check", is_flag=True, help="Begin at once, with no electrode check in the window.")
@live_options
def command(
    source: str, protocol: str, flags: LiveFlags, osc: str | None, no_check: bool, **choices: Any
) -> None:
    """Run a neurofeedback session on SOURCE: a baseline, then blocks of training.

    SOURCE is brainflow:BOARD, lsl, lsl:NAME, sim:learner or a file. The window has pause, skip, thresholds and
    notes; without one, use 'alphamon pause', 'resume', 'skip', 'threshold' and 'mark'. Ctrl-C stops.
    """
    from alphamon.cli.training_choices import chosen_protocol

    choices["check"] = not no_check and _can_check(source, flags)
    chosen = chosen_protocol(protocol, seed=seed_for(source, flags), **choices)
    train(flags.plan(source, flags.amend(chosen), feedback=True), osc)


def seed_for(source: str, flags: LiveFlags) -> int:
    """A new seed for a live source. A file or the simulator gets the same one whenever it is run alike."""
    if source.partition(":")[0].lower() in ("brainflow", "lsl"):
        return secrets.randbits(32)
    return zlib.crc32(f"{Path(source).name!a} {flags.source.seed}".encode())


def _can_check(source: str, flags: LiveFlags) -> bool:
    """Whether there will be a window to end the check in, and a source that does not run out meanwhile."""
    from alphamon.daemon.window import display_problem

    scheme = source.partition(":")[0].lower()
    endless = scheme in ("brainflow", "lsl") or (scheme == "sim" and flags.source.speed is not None)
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


def train(plan: "Plan", osc: str | None = None) -> None:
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
        items.append(
            Notice(
                "not_recorded", "This session is not recorded, so 'progress' will not count it; see --record."
            )
        )
    extras = {
        "view": plan.view,
        "sound": plan.sound and plan.speed == 1,
        "streamed": bool(osc or plan.lsl_out),
    }
    plan = replace(plan, subject=settings.subject, outputs=outputs, items=items, extras=extras)
    result = run(plan).training
    if result and result.outcome == "refused":
        raise AlphamonError(result.reason)
