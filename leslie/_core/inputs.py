"""What every public function and input object has in common: one warning a call, and lazy Dask input."""

from __future__ import annotations

import sys
from typing import Any, ParamSpec, TypeVar

from .laziness import Recipe
from .parameters import Parameter, is_labelled

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Inputs:
    """A read-only set of checked parameters. Given Dask arrays, it holds a recipe, followed chunk by chunk."""

    _recipe: Recipe | None = None
    _parts: dict[str, Parameter]
    _settings: dict[str, Any]

    def _hold(self, parts: dict[str, Parameter], **settings: Any) -> None:
        vars(self).update(_parts=parts, _settings=settings)

    def _defer(self, recipe: Recipe) -> bool:
        lazy = is_lazy(recipe.arguments)
        if lazy:
            vars(self).update(_recipe=recipe)
        return lazy

    def _changed(self: Result, parts: dict[str, Parameter], **settings: Any) -> Result:
        """Return a copy with some parts or settings replaced, unchecked."""
        source: Any = self
        copy = object.__new__(type(source))
        copy._hold({**source._parts, **parts}, **{**source._settings, **settings})
        return copy

    def __getattr__(self, name: str) -> Any:
        if self._recipe is None or name not in ("_parts", "_settings"):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        built = self._recipe.function(**_computed(self._recipe.arguments))
        self._hold(built._parts, **built._settings)
        return vars(self)[name]

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a {type(self).__name__} is read-only; make a new one")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a {type(self).__name__} is read-only; make a new one")

    def __repr__(self) -> str:
        if self._recipe is not None:
            return f"{type(self).__name__}(lazy)"
        shown = [
            f"{name}={p.values[0]:.6g}" if p.values.shape == (1,) else f"{name}=<{p.values.size:,} values>"
            for name, p in self._parts.items()
            if name not in self._settings.get("unset", ())
        ]
        return f"{type(self).__name__}({', '.join(shown)})"


def is_lazy(value: Any) -> bool:
    """Say whether `value` is, or holds, a chunked DataArray."""
    if "dask.array" not in sys.modules:
        return False
    if isinstance(value, Inputs):
        return value._recipe is not None
    if isinstance(value, dict):
        return any(map(is_lazy, value.values()))
    return is_labelled(value) and value.chunks is not None


def _computed(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _computed(item) for key, item in value.items()}
    return value.compute() if is_labelled(value) else value
