"""Keep a call lazy where its input is a chunked Dask array, without loading Dask where it is not."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from .notices import Arguments, Result, public
from .parameters import is_labelled


class Recipe(NamedTuple):
    """A call that has yet to be made."""

    function: Callable[..., Any]
    arguments: dict[str, Any]
    schedules: tuple[str, ...] = ()
    """The arguments whose last axis is age."""


class MayBeLazy:
    """An object that may hold Dask arrays, and can be made again from a chunk of each of its arrays."""

    def _is_lazy(self) -> bool:
        raise NotImplementedError

    def _recipe(self) -> Recipe:
        raise NotImplementedError


def is_lazy(value: object) -> bool:
    """Say whether `value` is, or holds, a chunked DataArray."""
    if "dask.array" not in sys.modules:
        return False
    if isinstance(value, MayBeLazy):
        return value._is_lazy()
    if isinstance(value, dict):
        return any(map(is_lazy, value.values()))
    return is_labelled(value) and value.chunks is not None


def computed(value: Any) -> Any:
    """Return `value` with each DataArray in it computed, and each lazy object made again from those."""
    if isinstance(value, dict):
        return {key: computed(item) for key, item in value.items()}
    if isinstance(value, MayBeLazy) and value._is_lazy():
        recipe = value._recipe()
        return recipe.function(**computed(recipe.arguments))
    if is_labelled(value):
        return value.compute()
    return value


def elementwise(name: str) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Make public a function with one result a member, called `name`. Given lazy input, it stays lazy."""

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @public
        @functools.wraps(function)
        def call(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Any:
            if "dask.array" in sys.modules and any(map(is_lazy, (*args, *kwargs.values()))):
                import inspect

                from .dask_chunks import map_chunks

                arguments = inspect.signature(function).bind(*args, **kwargs).arguments
                return map_chunks(Recipe(call, arguments, ("selectivity",)), {name: {}})[name]
            return function(*args, **kwargs)

        return call

    return decorate
