"""Turns whatever goes wrong in reading a file into one line that names it."""

import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from gzip import BadGzipFile
from pathlib import Path

from alphamon.errors import AlphamonError, InputError


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before each refusal."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (EOFError, zlib.error, BadGzipFile) as error:
        raise InputError(f"{path}: its compressed data is cut or damaged; copy it again") from error
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror or error}") from error
    except MemoryError as error:
        raise InputError(
            f"{path}: it does not fit in memory; export it as EDF, which is read in blocks"
        ) from error


@contextmanager
def foreign_reader(format: str) -> Iterator[None]:
    """Run another library's reader, which fails on a damaged file with any exception at all."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except AlphamonError:
        raise
    except FileNotFoundError as error:
        missing = Path(error.filename).name if error.filename else _brief(error)
        raise InputError(
            f"a file that belongs to it is missing ({missing}); put it beside this one"
        ) from error
    except ImportError as error:
        raise AlphamonError(f"reading {format} needs a library that did not load: {_brief(error)}") from error
    except Exception as error:
        cause = "it claims more than fits in memory" if isinstance(error, MemoryError) else _brief(error)
        raise InputError(
            f"this {format} file is cut or damaged ({cause}); copy or export it again"
        ) from error


def _brief(error: Exception) -> str:
    return " ".join(str(error).split())[:160] or type(error).__name__
