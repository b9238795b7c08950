"""Compile kernels on first use, and cache them under a name that changes with any code that they include."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from pickle import UnpicklingError
from types import FunctionType
from typing import Any

from numba import njit
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.types import unliteral

# Kernels allocate nothing, so they can do without reference counts, which threads would contend for.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


def _for_kernels(function: Callable[..., Any], **options: Any) -> Any:
    """numba would compile a function again for each constant argument, such as year 0, so it is told only the types."""
    compiled = njit(no_cpython_wrapper=True, **_OPTIONS, **options)(function)
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: resolve(tuple(map(unliteral, args)), kws)
    return compiled


def helper(function: Callable[..., Any]) -> Any:
    """Compile a function for kernels to inline."""
    return _for_kernels(function, forceinline=True)


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function for kernels to call, where inlining would cost compile time and gain nothing."""
    return _for_kernels(function)


class _Announcer(event.Listener):
    def on_start(self, _: Any) -> None:
        logging.getLogger("leslie").info("compiling for this machine; later runs start from the cache")

    def on_end(self, _: Any) -> None:
        pass


class Kernel:
    """A compiled loop over the members of a chunk. See `Batch.run` for its arguments."""

    def __init__(self, function: Any, **constants: Any) -> None:
        self._function, self._constants = function, constants
        self._compiled: Any = None
        self._variants: dict[tuple[Any, ...], Kernel] = {}
        self.__doc__ = function.__doc__

    def specialised(self, **constants: Any) -> Kernel:
        """Return this kernel with some of its module's globals replaced. Branches that they rule out cost nothing."""
        key = tuple(constants.items())
        if key not in self._variants:
            self._variants.setdefault(key, Kernel(self._function, **constants))
        return self._variants[key]

    def __call__(self, *arguments: Any) -> None:
        if self._compiled is not None:
            return self._compiled(*arguments)
        with global_compiler_lock:
            if self._compiled is None:
                self._compiled = self._compile(arguments)
        return self._compiled(*arguments)

    def _compile(self, arguments: tuple[Any, ...]) -> Any:
        constants = {k: helper(v) if isinstance(v, FunctionType) else v for k, v in self._constants.items()}
        function = FunctionType(self._function.__code__, {**self._function.__globals__, **constants})
        settings = [(k, getattr(v, "__qualname__", v)) for k, v in self._constants.items()]
        sources = sorted(_sources(function, set()) | set(Path(__file__).parent.glob("*.py")))
        digest = hashlib.sha256(repr(settings).encode())
        # A user's own formula may read globals that no file records, so it is never cached.
        cacheable = all(path.is_relative_to(Path(__file__).parents[1]) and path.is_file() for path in sources)
        for path in sources if cacheable else ():
            digest.update(path.read_bytes())
        # numba looks for changes only in the kernel's own file, but it files the cache under this name.
        function.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:16]}"
        with event.install_listener("numba:compile", _Announcer()):
            try:
                return _compiled_for(function, arguments, cacheable)
            except (RuntimeError, OSError, EOFError, UnpicklingError):  # no folder to write in, or a damaged cache
                return _compiled_for(function, arguments, False)


def _compiled_for(function: Any, arguments: tuple[Any, ...], cache: bool) -> Any:
    compiled = njit(nogil=True, cache=cache, **_OPTIONS)(function)
    compiled.compile(tuple(map(compiled.typeof_pyval, arguments)))
    return compiled


def _sources(function: Any, seen: set[Any]) -> set[Path]:
    """Return the files of a function and of every helper that it reaches."""
    seen.add(function)
    found = {Path(function.__code__.co_filename)}
    for name in function.__code__.co_names:
        called = getattr(function.__globals__.get(name), "py_func", None)
        if called is not None and called not in seen:
            found |= _sources(called, seen)
    return found
