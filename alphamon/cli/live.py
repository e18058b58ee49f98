"""``monitor`` and ``demo``, the flags that they share with ``train``, and the plan that those stand for."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from alphamon import paths
from alphamon.cli import options
from alphamon.cli.results import note
from alphamon.daemon.plan import Plan
from alphamon.daemon.socket.address import DEFAULT_NAME
from alphamon.engine.protocol import Protocol, amend, load_protocol
from alphamon.errors import InputError
from alphamon.sources.opening import open_source, source_kind
from alphamon.sources.simulated.scenarios import SCENARIOS, find_scenario
from alphamon.sources.source import CONNECTION_SETTINGS, GATHER, SourceOptions
from alphamon.terms.stream import Notice, Overrides
from alphamon.text import flag_for
from alphamon.tomlfile import known_tomls

_UNPACED = Notice(
    "speed", "--speed and --chunk are for files and the simulator; this source keeps its own pace."
)
_SCENARIOS = "\n".join(f"  {name:<13}{scenario.summary}" for name, scenario in SCENARIOS.items())


_options = options.stack(
    options.channels_option,
    click.option(
        "--reference",
        type=options.Names(),
        metavar="none|average|A,B",
        help="What to re-reference the channels to.",
    ),
    click.option("--mains", type=click.Choice(["50", "60"]), help="The mains frequency. Default: both."),
    options.limit_options,
    click.option("--duration", type=options.POSITIVE, metavar="SECONDS", help="Stop after so much signal."),
    click.option("--headless", is_flag=True, help="No window; a live view in the terminal."),
    click.option("--jsonl", is_flag=True, help="No window; one JSON event a line on stdout."),
    click.option("--no-sound", is_flag=True, help="Play no sound, not even for alarms."),
    click.option("--record", metavar="DIR", help="The session's folder, which must be new or empty."),
    click.option("--no-record", is_flag=True, help="Do not record. Amplifiers and LSL are, by default."),
    click.option("--name", metavar="NAME", help="Tells several monitors on one machine apart."),
    click.option("--lsl-out", is_flag=True, help="Publish windows, feedback and events on LSL."),
    click.option(
        "--speed", type=options.NumberOr("max"), default=1.0, help="The pace of a file or the simulator."
    ),
    click.option("--chunk", type=click.IntRange(1, 10**9), metavar="SAMPLES", help="Their block size."),
    click.option("--seed", type=click.IntRange(min=0), default=0, metavar="N", help="The simulator's seed."),
    options.override_options,
    click.option("--hardware", metavar="NAME|FILE", help="The amplifier's profile."),
    *(
        click.option(flag_for(name), type=kind, help=text)
        for name, (kind, text) in CONNECTION_SETTINGS.items()
    ),
)


@dataclass(frozen=True, kw_only=True)
class LiveFlags:
    """The values of `live_options`."""

    source: SourceOptions
    montage: dict[str, Any]
    limits: dict[str, float | None]
    record: Path | bool | None
    """None where it is left to the kind of source."""
    name: str | None
    headless: bool
    jsonl: bool
    sound: bool
    lsl_out: bool

    def amend(self, protocol: Protocol) -> Protocol:
        """The protocol with the flags merged in."""

        return amend(protocol, montage=self.montage, limits=self.limits)

    def plan(self, spec: str, protocol: Protocol, *, demo: bool = False, feedback: bool = False) -> Plan:
        """The plan for a SOURCE and an amended protocol; `dataclasses.replace` adds to it.

        A `demo` is neither recorded nor named by default. With `feedback`, no sample is kept waiting.
        """

        live = source_kind(spec) == "live"
        real = live and not demo
        paced = self.source.speed != 1 or self.source.chunk
        return Plan(
            source=lambda: open_source(spec, replace(self.source, gather=0.0 if feedback else GATHER)),
            protocol=protocol,
            name=DEFAULT_NAME if self.name is None and real else self.name,
            speed=1.0 if live else self.source.speed,
            duration=self.source.duration,
            record=real if self.record is None else self.record,
            view="jsonl" if self.jsonl else "terminal" if self.headless else "window",
            sound=self.sound,
            feedback=feedback,
            lsl_out=self.lsl_out,
            items=[_UNPACED] if live and paced else [],
        )


def _take_flags(values: dict[str, Any]) -> LiveFlags:
    take = values.pop
    speed = take("speed")
    source = SourceOptions(
        overrides=Overrides(labels=take("labels"), rate=take("rate"), unit=take("unit")),
        hardware=take("hardware"),
        connection={name: take(name) for name in CONNECTION_SETTINGS},
        speed=None if speed == "max" else speed,
        chunk=take("chunk"),
        seed=take("seed"),
        duration=take("duration"),
    )
    return LiveFlags(
        source=source,
        montage=_montage(take("channels"), take("reference"), take("mains")),
        limits=take("limits"),
        record=_record(take("record"), take("no_record")),
        name=take("name"),
        headless=take("headless"),
        jsonl=take("jsonl"),
        sound=not take("no_sound"),
        lsl_out=take("lsl_out"),
    )


def _montage(
    channels: tuple[str, ...] | None, reference: tuple[str, ...] | None, mains: str | None
) -> dict[str, Any]:
    montage: dict[str, Any] = {"channels": list(channels)} if channels else {}
    if reference:
        word = ",".join(reference).lower()
        montage["reference"] = word if word in ("none", "average") else list(reference)
    if mains:
        montage["mains"] = int(mains)
    return montage


def _record(folder: str | None, refused: bool) -> Path | bool | None:
    if folder is None:
        return False if refused else None
    if refused:
        raise InputError("--record and --no-record contradict each other; give one")
    if not folder:
        raise InputError("--record is empty; give the session's folder")
    return Path(folder)


live_options = options.gathered("flags", _take_flags, _options)
_protocol_option = click.option(
    "--protocol", default="bedside", metavar="NAME|FILE", help="See 'alphamon protocols'. Default: bedside."
)


def named_protocol(name: str) -> Protocol:
    """The protocol of --protocol. A user who may have forgotten their own copy of a shipped one is told of it."""

    own, shipped = known_tomls("protocols").get(name.lower()), paths.shipped("protocols")
    if own and own.parent != shipped and (shipped / own.name.lower()).exists():
        note(f"Using your own {own} in place of the shipped protocol.")
    return load_protocol(name)


def _monitor(spec: str, protocol: str, flags: LiveFlags, *, demo: bool = False) -> None:
    """Monitor a source until it ends or is stopped."""
    amended = flags.amend(named_protocol(protocol))
    if amended.training:
        raise InputError(f"protocol {amended.name} is for training; run it with 'alphamon train'")
    from alphamon.daemon.run import run

    run(flags.plan(spec, amended, demo=demo))


@click.command("monitor")
@click.argument("source")
@_protocol_option
@live_options
def monitor_command(source: str, protocol: str, flags: LiveFlags) -> None:
    """Watch the alpha frequency of SOURCE, with alarms.

    SOURCE is brainflow:BOARD, lsl, lsl:NAME, sim:SCENARIO or a file; 'alphamon devices' lists what there is.
    The alarm limits are 8 and 13 Hz, unless the protocol or a flag sets others. Ctrl-C stops.
    """
    _monitor(source, protocol, flags)


@click.command(
    "demo",
    help="Try it with no hardware. With no SCENARIO it reads BrainFlow's synthetic board, a steady 10 Hz."
    f"\n\n\b\nScenarios:\n{_SCENARIOS}\n  training     a two-minute neurofeedback session, with game and sound",
)
@click.argument("scenario", required=False)
@_protocol_option
@live_options
def demo_command(scenario: str | None, protocol: str, flags: LiveFlags) -> None:
    if scenario and scenario.lower() == "training":
        from alphamon.cli.train import demo

        demo("tbr" if protocol == "bedside" else protocol, flags)
        return
    if scenario and click.get_current_context().get_parameter_source("protocol") is ParameterSource.DEFAULT:
        protocol = find_scenario(scenario).protocol
    _monitor("brainflow:synthetic" if scenario is None else f"sim:{scenario}", protocol, flags, demo=True)
