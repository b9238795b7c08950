"""Kernels: plain Python on lanes, compiled on first use or run as it stands.

With NUMBA_DISABLE_JIT=1, or inside `uncompiled()`, numba is never loaded and a debugger can step through a kernel.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, cast

import numpy as np

from .._core.batch import LANES
from .._core.execution import is_uncompiled, uncompiled
from .lanes import Block, Scratch
from .linking import helper, link, routine

__all__ = ["Kernel", "helper", "routine", "uncompiled"]


class Kernel:
    """A loop over the members of a chunk, `LANES` at a time. See `Batch.run` for its arguments.

    They may be C-contiguous arrays, numbers, bools, and tuples or NamedTuples of those. The work space must be the
    argument named `scratch`. A kernel calls the functions of this package, and those marked `helper` or `routine`.
    """

    def __init__(self, function: Callable[..., None], /, **constants: Any) -> None:
        self.__doc__ = function.__doc__
        self._function = function
        self._constants = constants
        self._variants: dict[Hashable, Kernel] = {}
        self._python_by_lanes: dict[int, Callable[..., None]] = {}
        self._compiled_by_types: dict[Hashable, Callable[..., None]] = {}
        self._types_of: Callable[[tuple[Any, ...]], Hashable] = len  # any will do while nothing is compiled

    def specialised(self, **constants: Any) -> Kernel:
        """Return this kernel with some global names replaced, in it and in every helper and routine that it reaches.

        A constant is a number, a bool, None, a tuple or a plain function. A branch that `if CONSTANT:` rules out is
        not compiled. That holds for a bare name only: write two nested tests in place of `if CONSTANT and ...`.
        """
        key = (*constants.items(), *map(type, constants.values()))  # True, 1 and 1.0 are equal
        variant = self._variants.get(key)
        if variant is None:
            variant = self._variants.setdefault(key, Kernel(self._function, **(self._constants | constants)))
        return variant

    def __call__(self, *arguments: Any) -> None:
        if is_uncompiled():
            return self.run_uncompiled(*arguments)
        compiled = self._compiled_by_types.get(self._types_of(arguments))
        if compiled is None:
            compiled = self._compile(arguments)
        return compiled(*arguments)

    def with_same_types(self, *arguments: Any) -> None:
        """Call with arguments that the caller knows to be of the same types, and C-contiguous, on every call.

        That spares the check of their types, which for large named tuples takes longer than a small job.
        """
        if is_uncompiled() or len(self._compiled_by_types) != 1:
            return self(*arguments)
        (compiled,) = self._compiled_by_types.values()
        return compiled(*arguments)

    def run_uncompiled(self, *arguments: Any) -> None:
        """Run as plain Python, with the whole chunk in one value of lanes."""
        width = _most_rows(arguments)
        # `LANES` need only cover the chunk. A power of two keeps the linked copies few.
        lanes = max(LANES, 1 << (width - 1).bit_length())
        if lanes not in self._python_by_lanes:
            linked = link(self._function, self._constants | {"LANES": lanes}, stand_ins={})
            self._python_by_lanes[lanes] = linked.python
        named = dict(zip(self._function.__code__.co_varnames, arguments, strict=False))
        if "scratch" in named:
            named["scratch"] = _widened(named["scratch"], width, lanes)
        # As in compiled code, overflow and 0/0 are values. Lanes that `where` discards are full of them.
        with np.errstate(all="ignore"):
            self._python_by_lanes[lanes](*named.values())

    def _compile(self, arguments: tuple[Any, ...]) -> Callable[..., None]:
        from . import machine_code

        if machine_code.is_disabled():
            return self.run_uncompiled
        compiled = machine_code.compile_kernel(self._function, self._constants, arguments)
        self._types_of = machine_code.types_of
        self._compiled_by_types[self._types_of(arguments)] = compiled
        return compiled


def _most_rows(argument: object) -> int:
    """Return the members of a chunk, which are the rows of its tallest two-dimensional array."""
    if isinstance(argument, tuple):
        return max(map(_most_rows, argument), default=1)
    if isinstance(argument, np.ndarray) and argument.ndim == 2:
        return max(len(argument), 1)
    return 1


def _widened(scratch: np.ndarray, width: int, lanes: int) -> Scratch:
    """Return work space of as many rows as `scratch` has, for lanes of another width."""
    rows = len(scratch) // LANES
    widened = cast(Scratch, np.empty(rows * lanes).view(Scratch))
    # Compiled code gives up one row to alignment, so a kernel that needs it should fail here too.
    widened.block = Block([np.float64(np.nan)] * (rows - 1), start=0, width=width)
    return widened
