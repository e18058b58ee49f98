"""Opens the source that a user names."""

from dataclasses import replace
from pathlib import Path

from alphamon.errors import InputError
from alphamon.formats.opening import open_recording
from alphamon.sources.amplifier import Amplifier
from alphamon.sources.lsl import LslSource
from alphamon.sources.options import SourceOptions
from alphamon.sources.player import play_recording, play_simulator
from alphamon.sources.profiles import Profile, load_profile, with_profile
from alphamon.sources.simulator import DEFAULT_LABELS, Simulator
from alphamon.sources.source import Source

_FORMS = "brainflow:BOARD, lsl, lsl:NAME, sim:SCENARIO or a file"
_SIMULATOR_RATES = (32, 100_000)


def open_source(spec: str, options: SourceOptions | None = None) -> Source:
    """Open ``brainflow:BOARD``, ``lsl``, ``lsl:NAME``, ``sim:SCENARIO`` or a file."""
    options = options or SourceOptions()
    profile = None if options.hardware is None else load_profile(options.hardware)
    scheme, _, name = spec.partition(":")
    match scheme.lower():
        case "brainflow":
            return Amplifier(name, options, profile)
        case "lsl":
            return LslSource(name, options, profile)
        case "sim":
            return _open_simulator(name or "resting", options)
    path = Path(spec)
    if not spec or (not path.exists() and not path.suffix and len(path.parts) == 1):
        raise InputError(f"there is no source or file {spec!r}; give {_FORMS}")
    return _open_file(path, options, profile)


def _open_simulator(scenario: str, options: SourceOptions) -> Source:
    rate, labels = options.overrides.rate or 250, options.overrides.labels or DEFAULT_LABELS
    low, high = _SIMULATOR_RATES
    if not low <= rate <= high:
        raise InputError(f"the simulator cannot run at {rate:g} Hz; give a rate from {low} to {high}")
    return play_simulator(Simulator(scenario, rate=rate, channels=labels, seed=options.seed), options)


def _open_file(path: Path, options: SourceOptions, profile: Profile | None) -> Source:
    overrides = options.overrides
    recording = open_recording(path, overrides)
    if (
        profile
        and profile.unit
        and any("(--unit)" in note and "assumed" in note for note in recording.info.notes)
    ):
        recording = open_recording(path, replace(overrides, unit=profile.unit))
    recording.info = with_profile(recording.info, profile, overrides.labels)
    return play_recording(recording, options)
