"""What is measured each second, and the scales of what is trained.

A new measure is a field of `Measures` and a row of `MEASURES`. The terminal, the window, the LSL output, the
history and the report all draw from the rows.
"""

from dataclasses import dataclass
from typing import Literal

from msgspec import Struct, defstruct, field

from alphamon.terms.bands import POWERS

Powers = defstruct("Powers", [(name, float | None, None) for name in POWERS])
"""The power of each band, in µV²."""
RATIOS = {"tbr": ("theta", "beta"), "adr": ("alpha", "delta")}
"""Which power is divided by which."""


class BandPowers(Struct):
    power: Powers = field(default_factory=Powers)  # type: ignore[valid-type]
    tbr: float | None = None
    adr: float | None = None


class Readout(Struct, kw_only=True):
    """The alpha frequency or the `reason` that there is none, and the signal's fault."""

    alpha_hz: float | None
    reason: str | None
    alpha_fraction: float | None = None
    quality: str


class Measures(Readout, kw_only=True):
    """One second of a channel, or of all. A default is what a blinded session shows, and an older log has."""

    power: Powers = field(default_factory=Powers)  # type: ignore[valid-type]
    tbr: float | None = None
    adr: float | None = None
    average: BandPowers = field(default_factory=BandPowers)
    amplitude: float | None = None
    suppression: float | None = None
    symmetry: float | None = None
    dominant_hz: float | None = None
    edge_hz: float | None = None
    other_hz: float | None = None


@dataclass(frozen=True)
class Measure:
    """How one number of `Measures` is shown."""

    key: str
    title: str
    unit: str = ""
    decimals: int = 1
    form: Literal["plain", "share", "ratio"] = "plain"
    """A share is shown in percent. A ratio is shown as its `average`, and drawn on a log scale."""
    short: str = ""
    """With this label, it stands beside the alpha frequency in the terminal and the window."""
    meaning: str = ""

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.shown_unit})" if self.shown_unit else self.title

    @property
    def shown_unit(self) -> str:
        return "%" if self.form == "share" else self.unit

    @property
    def factor(self) -> int:
        """From its value to the number that is shown."""
        return 100 if self.form == "share" else 1

    def of(self, measures: Measures) -> float | None:
        """The value that is shown, trended and held against limits."""
        value: float | None = getattr(measures.average if self.form == "ratio" else measures, self.key)
        return value

    def text(self, value: float) -> str:
        number = self.factor * value
        return f"{number:.{self.decimals if abs(number) < 100 else 0}f} {self.shown_unit}".rstrip()


ALPHA_HZ = Measure("alpha_hz", "Alpha", "Hz")
AMPLITUDE_UV = Measure("amplitude", "Amplitude", "µV", short="EEG", meaning="How large the EEG is (RMS).")
_ROWS = (
    ALPHA_HZ,
    Measure("alpha_fraction", "In spindles", decimals=0, form="share"),
    Measure(
        "tbr",
        "Theta/beta",
        decimals=2,
        form="ratio",
        short="TBR",
        meaning="Slow waves over fast ones. It tends to rise with drowsiness.",
    ),
    Measure(
        "adr",
        "Alpha/delta",
        decimals=2,
        form="ratio",
        short="ADR",
        meaning="Alpha over the slowest waves. It tends to fall as the EEG slows.",
    ),
    AMPLITUDE_UV,
    Measure("suppression", "Suppression", decimals=0, form="share", meaning="The time with almost no EEG."),
    Measure("symmetry", "Symmetry", decimals=2, meaning="0 is even; above 0, the left side is the larger."),
    Measure(
        "dominant_hz", "Strongest wave", "Hz", meaning="The frequency with the most power, alpha or not."
    ),
    Measure("edge_hz", "Spectral edge", "Hz", meaning="95% of the power lies below this frequency."),
)
MEASURES = {measure.key: measure for measure in _ROWS}
BESIDE_ALPHA = [measure for measure in _ROWS if measure.short]


@dataclass(frozen=True)
class Scale:
    """How the values of a trained measure are compared and averaged."""

    unit: str
    """Its label in events and tables."""
    relative: bool = False
    """Whether values are compared by their ratio: thresholds work on logarithms, and change is in percent."""
    origin: float | None = None
    """If given, a mean is geometric about it: the plain mean of a ratio is biased upward, without bound."""
    change_unit: str = "%"
    pure: bool = False
    """A pure number is written with no unit, and drawn on a log scale."""

    @property
    def suffix(self) -> str:
        return "" if self.pure else self.unit


AMPLITUDE = Scale("µV", relative=True)
RATIO = Scale("ratio", relative=True, origin=0.0, pure=True)
RATE = Scale("a minute", change_unit="a minute")
SHIFT = Scale("µV", change_unit="µV")
CHANGE = Scale("%", origin=-100.0, change_unit="points")


def scale_labelled(unit: str) -> Scale:
    """How to show a planned rule, which carries only its label. A shift is shown as an amplitude is."""
    return next((scale for scale in (AMPLITUDE, RATIO, RATE, CHANGE) if scale.unit == unit), Scale(unit))
