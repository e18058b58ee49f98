"""``alphamon monitor``."""

import click

from alphamon.cli.live import LiveFlags, live_options, monitor, protocol_option


@click.command("monitor")
@click.argument("source")
@protocol_option
@live_options
def command(source: str, protocol: str, flags: LiveFlags) -> None:
    """Watch the alpha frequency of SOURCE, with alarms.

    SOURCE is brainflow:BOARD, lsl, lsl:NAME, sim:SCENARIO or a file; 'alphamon devices' lists what there is.
    The alarm limits are 8 and 13 Hz, unless the protocol or a flag sets others. Ctrl-C stops.
    """
    monitor(source, protocol, flags)
