"""The one place that loads pylsl."""

import contextlib
import functools
import os
from pathlib import Path
from types import ModuleType

from alphamon.errors import AlphamonError, InputError

_QUIET = "[log]\nlevel = -3\n"


@functools.cache
def load_pylsl() -> ModuleType:
    """pylsl, set up. Raises AlphamonError, with the cure, where it cannot be used."""
    chosen = os.environ.get("LSLAPICFG")
    if chosen and not (Path(chosen).is_file() and os.access(chosen, os.R_OK)):
        # liblsl would fall back to its defaults, and search a network that the user meant to keep out of.
        raise InputError(f"LSLAPICFG names {chosen}, which is no file that can be read; correct or unset it")
    try:
        import pylsl
    except ImportError as error:
        raise AlphamonError(f"LSL is not available ({error}); run: pip install pylsl") from None
    except (RuntimeError, OSError, AttributeError):
        raise AlphamonError(
            "LSL is not available, as liblsl cannot be loaded; install it "
            "(conda install -c conda-forge liblsl) or set PYLSL_LIB to the library's file"
        ) from None
    if not chosen and not _user_has_config():  # content given here would replace the user's own settings
        with contextlib.suppress(NotImplementedError):  # liblsl before 1.17.7 stays talkative
            pylsl.set_config_content(_QUIET)
    module: ModuleType = pylsl
    return module


def _user_has_config() -> bool:
    places = ("lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg")
    return any(os.path.exists(os.path.expanduser(place)) for place in places)  # noqa: PTH110, PTH111 (never raise)
