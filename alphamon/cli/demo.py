"""``alphamon demo``."""

import click

from alphamon.cli.live import LiveFlags, live_options, monitor, protocol_option
from alphamon.sources.simulated.scenarios import SCENARIOS

_SCENARIOS = "\n".join(f"  {name:<11}{scenario.summary}" for name, scenario in SCENARIOS.items())


@click.command(
    "demo",
    help="Try it with no hardware. With no SCENARIO it reads BrainFlow's synthetic board, a steady 10 Hz."
    f"\n\n\b\nScenarios:\n{_SCENARIOS}\n  training   a two-minute neurofeedback session, with game and sound",
)
@click.argument("scenario", required=False)
@protocol_option
@live_options
def command(scenario: str | None, protocol: str, flags: LiveFlags) -> None:
    if scenario and scenario.lower() == "training":
        from alphamon.cli.training_demo import demo

        demo("tbr" if protocol == "bedside" else protocol, flags)
        return
    monitor("brainflow:synthetic" if scenario is None else f"sim:{scenario}", protocol, flags, demo=True)
