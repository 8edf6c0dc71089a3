"""The one way in which functions are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing: their callers hand them scratch arrays. That lets Numba's reference counting
# be switched off (`_nrt`), whose atomic updates of shared arrays would make the threads wait on each other.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """For a function that Python calls: compiled on first use, kept on disk, and run without the GIL."""
    return cast(F, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))


def compiled(function: F) -> F:
    """For a function that kernels call. It is compiled as part of them."""
    return cast(F, register_jitable(**_OPTIONS)(function))


def inlined(function: F) -> F:
    """Like `compiled`, for a small function in a hot loop, where passing tuples of arrays would cost most."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))
