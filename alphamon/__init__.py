"""A real-time EEG alpha-rhythm monitor and neurofeedback daemon, with offline analysis."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from alphamon.analysis.cohort.compare import compare as compare
    from alphamon.analysis.erd.api import erd_bands as erd_bands
    from alphamon.analysis.erd.api import erd_curve as erd_curve
    from alphamon.analysis.erd.api import erd_map as erd_map
    from alphamon.analysis.monitor import monitor as monitor
    from alphamon.analysis.resting.iaf import iaf as iaf
    from alphamon.analysis.resting.ratios import ratios as ratios
    from alphamon.analysis.resting.spectrum import spectrum as spectrum
    from alphamon.analysis.resting.spindles import spindles as spindles
    from alphamon.errors import AlphamonError as AlphamonError
    from alphamon.errors import InputError as InputError

__version__ = "0.1.0"

# Each public name and its module, imported on first use so that ``import alphamon`` is instant.
_PUBLIC = {
    "AlphamonError": "errors",
    "InputError": "errors",
    "compare": "analysis.cohort.compare",
    "iaf": "analysis.resting.iaf",
    "monitor": "analysis.monitor",
    "ratios": "analysis.resting.ratios",
    "spectrum": "analysis.resting.spectrum",
    "spindles": "analysis.resting.spindles",
    "erd_bands": "analysis.erd.api",
    "erd_curve": "analysis.erd.api",
    "erd_map": "analysis.erd.api",
}


def __getattr__(name: str) -> object:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'alphamon' has no attribute {name!r}")
    return getattr(importlib.import_module(f"alphamon.{_PUBLIC[name]}"), name)


def __dir__() -> list[str]:
    return ["__version__", *_PUBLIC]
