"""The `[training]` table of a protocol. See docs/protocols.md."""

from typing import Annotated, TypeAlias

import msgspec
from msgspec import Meta

from alphamon.engine.training.signals import Name, SignalSettings
from alphamon.terms.bands import IAF_RANGE, Band
from alphamon.terms.displays import USUAL_DISPLAY, DisplayName
from alphamon.terms.events import FED_BACK, TRIAL_MODES, BlockKind, ControlKind, Direction, Mode, Role
from alphamon.terms.measures import CHANGE, SHIFT, Scale
from alphamon.text import listing
from alphamon.tomlfile import TomlTable, check_span

SHORTEST_BASELINE, LONGEST_BASELINE = 20, 600
LONGEST_SUBJECT = 200
SESSION_KEYS = ("subject", "check", "control", "cues")
"""The keys that belong to one session, and that no file may set."""
Moment: TypeAlias = Annotated[float, Meta(ge=-10, le=20)]
Factor: TypeAlias = Annotated[float, Meta(ge=1.2, le=100)]


class Rule(TomlTable, frozen=True, kw_only=True):
    """A condition for reward. An inhibit is set more leniently than a reward rule, and does not step."""

    signal: Name
    direction: Direction
    role: Role = "reward"
    threshold: Annotated[float, Meta(gt=0, le=1e6)] | None = None
    """None to take it from the baseline."""


class Block(TomlTable, frozen=True, kw_only=True):
    """A part of the session."""

    name: Name
    kind: BlockKind
    duration: Annotated[float, Meta(ge=1, le=3600)]
    instruction: Annotated[str, Meta(max_length=500)] = ""


class Thresholds(TomlTable, frozen=True):
    """How thresholds are set and moved."""

    target: Annotated[float, Meta(ge=0.05, le=0.95)] = 0.6
    """The share of the clean baseline (or of trials cut from it) that meets all rules together."""
    step: Annotated[float, Meta(ge=0, le=1)] = 0.15
    """The move between blocks, in standard deviations of the baseline. 0 holds them."""


class Feedback(TomlTable, frozen=True):
    """What the trainee gets, and how soon."""

    display: DisplayName = USUAL_DISPLAY
    sound: bool = True
    delay: Annotated[float, Meta(ge=0, le=0.5)] = 0.1
    smoothing: Annotated[float, Meta(ge=0, le=5)] = 0.05
    hold: Annotated[float, Meta(ge=0.1, le=10)] = 0.5
    """Seconds in reward, less those out of it, that win a point; for `spindles`, the shortest spindle."""
    pause: Annotated[float, Meta(ge=0, le=30)] = 1.0
    """Seconds after a point in which no other is begun."""


class Artefacts(TomlTable, frozen=True):
    """What blocks reward. The factors are over the baseline's lower quartile."""

    watch: tuple[str, ...] | None = None
    """Channels watched besides the trained ones. None for the EOG channels, or else those nearest the eyes."""
    muscle: Factor = 1.85
    blink: Factor = 4.5
    clean_baseline: Annotated[float, Meta(ge=0.1, le=1)] = 0.5


class Scp(TomlTable, frozen=True):
    """Cued trials of slow cortical potentials."""

    baseline: Annotated[float, Meta(ge=0.5, le=5)] = 2.0
    active: Annotated[float, Meta(ge=2, le=10)] = 6.0
    interval: Annotated[float, Meta(ge=0.5, le=30)] = 2.0
    transfer_share: Annotated[float, Meta(ge=0, le=1)] = 0.25
    eye_limit: Annotated[float, Meta(ge=10, le=1000)] = 60.0
    """µV of shift on an eye channel beyond which regression is not trusted."""


class Erd(TomlTable, frozen=True):
    """Trials that markers begin. Times are seconds from the marker."""

    markers: tuple[str, ...] = ()
    """Empty for every marker but those in `ignore`."""
    ignore: tuple[str, ...] = ()
    window: tuple[Moment, Moment] = (-2.0, 4.0)
    reference: tuple[Moment, Moment] = (-2.0, -0.5)
    active: tuple[Moment, Moment] = (0.5, 2.5)

    def __post_init__(self) -> None:
        check_span("reference", self.reference, 0.5, "s")
        check_span("active", self.active, 0.5, "s")
        if not (self.window[0] <= self.reference[0] and self.active[1] <= self.window[1]):
            raise ValueError("window must hold both reference and active; widen it")
        if not self.reference[1] <= 0 <= self.active[0]:
            raise ValueError("reference must end by the marker (0), and active begin at it or after")


class Control(TomlTable, frozen=True, kw_only=True):
    """Another session's feedback, which `alphamon train` puts here so that the session replays by itself."""

    track: str
    shape: tuple[int, int, int]
    """Pieces (trials, or one), updates in each, and rules."""
    updates: Annotated[float, Meta(ge=1, le=100)]
    trial: str = ""
    token: str = ""
    """The subject's entry in the allocation of `trial`. Without one, the sham is open."""


class Cue(TomlTable, frozen=True):
    """What one trial of `scp` asks for."""

    negative: bool
    hidden: bool


class Training(TomlTable, frozen=True, kw_only=True):
    """A neurofeedback session."""

    mode: Mode = "continuous"
    iaf: Annotated[float, Meta(ge=IAF_RANGE[0], le=IAF_RANGE[1])] | None = None
    """None to find it in the baseline."""
    signals: dict[str, SignalSettings] = msgspec.field(default_factory=dict)
    rules: Annotated[tuple[Rule, ...], Meta(max_length=8)] = ()
    thresholds: Thresholds = Thresholds()
    feedback: Feedback = Feedback()
    artefacts: Artefacts = Artefacts()
    scp: Scp = Scp()
    erd: Erd = Erd()
    blocks: Annotated[tuple[Block, ...], Meta(min_length=2, max_length=200)]
    subject: Annotated[str, Meta(max_length=LONGEST_SUBJECT)] | None = None
    check: bool = False
    """Whether to wait for the practitioner before the baseline."""
    control: Control | None = None
    seed: Annotated[int, Meta(ge=0, lt=2**32)] | None = None
    """Orders the cues of `scp`, and says where a blinded sham begins. None takes a checksum of the baseline."""
    cues: dict[int, Cue] | msgspec.UnsetType = msgspec.UNSET
    """Trial number to cue, from the log of a session that stored no seed. They overrule the seed's."""

    def __post_init__(self) -> None:
        self._check_blocks()
        self._check_signals()
        if self.mode != "scp":
            self._check_rules()
        elif self.rules or self.signals:
            raise ValueError("the mode 'scp' trains the potential itself; remove signals and rules")

    def _check_blocks(self) -> None:
        first = self.blocks[0]
        if first.kind != "baseline":
            raise ValueError(f"blocks[1].kind is {first.kind!r}; the first block must be a 'baseline'")
        if not SHORTEST_BASELINE <= first.duration <= LONGEST_BASELINE:
            raise ValueError(
                f"blocks[1].duration is {first.duration:g}; the first baseline takes "
                f"{SHORTEST_BASELINE} to {LONGEST_BASELINE} s"
            )
        if not any(block.kind in FED_BACK for block in self.blocks):
            raise ValueError("blocks has none of the kind 'train'; add one")

    def _check_signals(self) -> None:
        bands = [name for name, signal in self.signals.items() if signal.is_band]
        for name, signal in self.signals.items():
            parts = signal.parts(name)
            for part in parts:
                if part not in bands:
                    raise ValueError(f"signals.{name} uses {part!r}; allowed are the bands {listing(bands)}")
            if len(set(parts)) < len(parts):
                raise ValueError(f"signals.{name}.{signal.key} names one band twice; name two")

    def _check_rules(self) -> None:
        if not self.rules or self.rules[0].role != "reward":
            raise ValueError("rules must begin with one whose role is 'reward': it is the trained measure")
        names = [rule.signal for rule in self.rules]
        for number, name in enumerate(names, 1):
            if name not in self.signals:
                raise ValueError(f"rules[{number}].signal is {name!r}; allowed are {listing(self.signals)}")
            if name in names[: number - 1]:
                raise ValueError(f"rules[{number}].signal {name!r} has a rule already; give it a second name")
        first = self.rules[0]
        if self.mode != "continuous" and not self.signals[first.signal].is_band:
            raise ValueError(f"rules[1].signal must be a band in the mode {self.mode!r}")
        if self.mode == "spindles" and first.direction != "up":
            raise ValueError("rules[1].direction must be 'up' in the mode 'spindles'")
        if self.mode == "erd" and (len(self.rules) > 1 or first.threshold):
            raise ValueError("the mode 'erd' takes one rule, with no threshold; remove the rest")

    @property
    def in_trials(self) -> bool:
        return self.mode in TRIAL_MODES

    @property
    def trained_rules(self) -> tuple[Rule, ...]:
        """The rules, or the one that `scp` implies."""
        return self.rules or (Rule(signal="shift", direction="up"),)

    def scale(self, rule: Rule) -> Scale:
        """That of a rule's values."""
        if self.in_trials:
            return SHIFT if self.mode == "scp" else CHANGE
        return self.signals[rule.signal].kind.scale

    def bands(self, iaf: float | None) -> dict[str, Band]:
        """The bands that the rules need, in Hz, as far as they are known with this alpha frequency."""
        needed = {part for rule in self.rules for part in self.signals[rule.signal].parts(rule.signal)}
        found = {}
        for name, signal in self.signals.items():
            if name in needed and signal.band:
                found[name] = signal.band
            elif name in needed and signal.around_iaf and iaf:
                found[name] = (round(iaf + signal.around_iaf[0], 2), round(iaf + signal.around_iaf[1], 2))
        return found

    @property
    def control_kind(self) -> ControlKind:
        return "none" if self.control is None else "blind" if self.control.token else "sham"
