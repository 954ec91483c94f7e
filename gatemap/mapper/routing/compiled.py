"""The kernel, compiled by Numba. Importing this module imports the compiler."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import overload, register_jitable

from gatemap.mapper.routing import kernel

_SMALL = "mix record is_done is_ready goal gap second_wire finish absorber swap_cost steps_to_spare pull offer"
_LARGE = "sift make_heap take_best advance make_move look_ahead link_view propose_places propose begin explore"


def _copy(target: Any, to: Any, source: Any, start: Any, count: Any) -> None:
    into, out_of = target[to : to + count], source[start : start + count]
    for i in range(count):
        into[i] = out_of[i]


def _stand_in(function: Callable[..., Any], body: Callable[..., Any], **options: bool) -> None:
    overload(function, strict=False, jit_options=options)(lambda *_: body)


_stand_in(kernel.integers, lambda count: np.zeros(count, np.int64))
_stand_in(kernel.reals, lambda count: np.zeros(count, np.float64))
_stand_in(kernel.copy, _copy, _nrt=False)
register_jitable(kernel.prepare)

# These allocate nothing. Without reference counts on every table they run several times faster.
for _name in _SMALL.split():
    register_jitable(_nrt=False, forceinline=True)(getattr(kernel, _name))
for _name in _LARGE.split():
    register_jitable(_nrt=False)(getattr(kernel, _name))


def _compiled(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:
        # No folder for the cache is writable.
        return numba.njit(nogil=True)(function)


search = _compiled(kernel.search)
replay = _compiled(kernel.replay)
