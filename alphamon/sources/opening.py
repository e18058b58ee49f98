"""Opens the source that a user names."""

import os
import re
from pathlib import Path

from alphamon.errors import InputError
from alphamon.sources.brainflow.amplifier import Amplifier
from alphamon.sources.lsl.source import LslSource
from alphamon.sources.player import play_recording, play_simulator
from alphamon.sources.profiles import load_profile, open_with_profile
from alphamon.sources.simulated.simulator import DEFAULT_LABELS, Simulator
from alphamon.sources.simulated.trainee import TRAINEE_LABELS, TRAINEES, Trainee
from alphamon.sources.source import Source, SourceOptions

_FORMS = "brainflow:BOARD, lsl, lsl:NAME, sim:SCENARIO or a file"
_SERIAL_PORT = r"/dev/(tty|cu\.|serial/).{1,200}|(?i:COM)\d{1,3}"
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
    if re.fullmatch(_SERIAL_PORT, spec):
        raise InputError(
            f"{spec} is a port; name the amplifier too, as in: brainflow:cyton --serial-port {spec}"
        )
    path = Path(spec)
    if not spec or (not os.path.exists(path) and not path.suffix and len(path.parts) == 1):  # noqa: PTH110
        raise InputError(f"there is no source or file {spec[:200]!r}; give {_FORMS}")
    return play_recording(open_with_profile(path, options.overrides, profile), options)


def _open_simulator(scenario: str, options: SourceOptions) -> Source:
    kind, usual = (Trainee, TRAINEE_LABELS) if scenario.lower() in TRAINEES else (Simulator, DEFAULT_LABELS)
    rate, labels = options.overrides.rate or 250, options.overrides.labels or usual
    low, high = _SIMULATOR_RATES
    if not low <= rate <= high:
        raise InputError(f"the simulator cannot run at {rate:g} Hz; give a rate from {low} to {high}")
    return play_simulator(kind(scenario, rate=rate, channels=labels, seed=options.seed), options)
