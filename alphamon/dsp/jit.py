"""How every kernel is compiled: without the GIL, and cached on disk where that works."""

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])


def _is_numeric(value: object) -> bool:
    return all(map(_is_numeric, value)) if isinstance(value, tuple) else isinstance(value, int | float)


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """A cut cache file or a full disk costs a compilation instead of stopping the monitor."""

    def _index_key(self, signature: object, codegen: object) -> object:
        """A kernel freezes the constants that it imports, and numba does not notice when their file changes."""
        names = self._py_func.__globals__
        constants = {name: names[name] for name in names if name.isupper() and _is_numeric(names[name])}
        return super()._index_key(signature, codegen), repr(constants)

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, result: object) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, result)


def kernel(function: F) -> F:
    """Compile `function`. Pass it C-contiguous arrays only: each new layout compiles again.

    Plain loops compile several times quicker than slice assignments and array expressions. The cache notices
    changes to the kernel's own file alone, so a kernel calls no kernel of another file.
    """
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with contextlib.suppress(RuntimeError):  # no folder can be written
        compiled._cache = _ForgivingCache(function)
    return cast(F, compiled)


def part(function: F) -> F:
    """Mark a function that only the kernels of its file call. It compiles quicker than a kernel."""
    return cast(F, register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function))
