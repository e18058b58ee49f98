"""The flags of ``alphamon erd``. Each is a field of the settings, and takes its default from there."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

import click

from alphamon.analysis.erd import settings
from alphamon.cli.file_options import file_options, part_options
from alphamon.cli.options import F, Names, channels_option, stack
from alphamon.cli.results import output_options


def _choice(flag: str, choices: Any, text: str) -> Any:
    return click.option(flag, type=click.Choice(get_args(choices), case_sensitive=False), help=text)


def _span(flag: str, text: str, metavar: str = "START END", multiple: bool = False) -> Any:
    return click.option(flag, type=float, nargs=2, metavar=metavar, multiple=multiple, help=text)


def band_option(text: str, flag: str = "--band") -> Callable[[F], F]:
    return stack(_span(flag, text, "LOW HIGH"))


_trials = stack(
    click.option("--event", type=Names(), help="The events that make trials; not:X for all but X."),
    click.option(
        "--event-table",
        type=Path,
        multiple=True,
        metavar="FILE",
        help="Take the events from a table of onsets and labels; one for each recording.",
    ),
    click.option("--after", type=Names(), help="Only events that follow one of these stimuli; or not:A."),
    click.option("--stimuli", type=Names(), help="The events that count as stimuli. [all but responses]"),
    click.option("--response", type=Names(), help="The events that are presses."),
    click.option("--within", type=float, metavar="SECONDS", help="The time allowed for a press. [1]"),
    _choice("--keep", settings.Keep, "Which trials to use, with --response. [answered]"),
    _choice("--lock", settings.Lock, "What time 0 is. [stimulus]"),
    _span("--window", "The trial, in seconds from the event. [-3 4]"),
    _span("--reference", "The interval that change is measured from. [-2 -0.5]"),
    _span("--active", "An interval to measure; repeat it for more. [0.5 2.5]", multiple=True),
    click.option(
        "--interval",
        type=(str, float, float),
        multiple=True,
        metavar="NAME START END",
        help="An active interval with a name of your own.",
    ),
    _span("--reject", "The most µV peak to peak at Fp sites, and elsewhere. [140 300]", "FP OTHER"),
    click.option("--no-reject", is_flag=True, help="Keep trials with artefacts."),
)

_spatial = stack(
    channels_option,
    click.option("--exclude", type=Names(), help="Bad channels, to be used for nothing."),
    _choice("--spatial", settings.Spatial, "The spatial filter; ica and erdmax combine --channels. [none]"),
    click.option("--components", type=int, metavar="N", help="How many components ica or erdmax give."),
    _choice("--maximize", settings.Direction, "What erdmax seeks in the first active interval. [erd]"),
    band_option("The band that erdmax is fitted in. [--band; 8 13 of a wide range]", "--fit-band"),
    click.option("--save-filter", type=Path, metavar="FILE", help="Save the spatial filter as TOML."),
    click.option("--filter", type=Path, metavar="FILE", help="Apply a saved spatial filter."),
)

_methods = stack(
    _choice("--method", settings.Method, "How a rhythm's size is measured. [variance; bands: demodulation]"),
    click.option("--induced", is_flag=True, help="Take the evoked potential off first, as variance does."),
    click.option("--smooth", type=float, metavar="SECONDS", help="The length of the blocks of time."),
    click.option("--cycles", type=float, metavar="C", help="A wavelet's frequency over its deviation. [7]"),
    click.option("--ar-order", type=int, metavar="N", help="The order of the ar model. [the rate / 8]"),
    click.option("--ar-segment", type=float, metavar="SECONDS", help="The length of an ar segment. [1]"),
)

_statistics = stack(
    click.option("--alpha", type=float, metavar="P", help="The level of the tests. [0.01; bands: 0.05]"),
    click.option("--resamples", type=int, metavar="N", help="Bootstrap resamples. [1000]"),
    _choice("--correction", settings.Correction, "For the number of tests. [fdr]"),
    click.option("--seed", type=int, metavar="N", help="The seed of the bootstrap and of ICA. [0]"),
)

shared_options = stack(_trials, _spatial, _methods, _statistics, file_options, part_options)
analysis_options = stack(shared_options, output_options)

curve_options = stack(
    band_option("The band, in Hz. [8 13]"),
    click.option("--iaf", metavar="HZ|FILE", help="Set the band from this alpha frequency, or 'iaf --json'."),
    _choice("--band-name", settings.BandName, "Which band, with --iaf. [upper_alpha]"),
    _choice("--reactive", settings.Rhythm, "Use each channel's most reactive band in this range."),
    click.option(
        "--scale",
        type=click.Choice(["percent", "z"]),
        default="percent",
        help="What the figure shows; z is ERBP, or IBP with variance. [percent]",
    ),
)
