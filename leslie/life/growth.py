"""Length and weight at age."""

from __future__ import annotations

import numpy as np

from .._core.batch import Batch
from .._core.errors import InputError
from .._core.inputs import Inputs
from .._core.parameters import NOT_NEGATIVE, POSITIVE, Floats, Parameter, Values, number


def length_at(age: Floats, linf: Floats, k: Floats, t0: Floats) -> Floats:
    """Return L∞·(1 − exp(−k·(age − t0)))."""
    return -linf * np.expm1(-k * (age - t0))


def t0_from_birth_length(birth_length: Parameter, linf: Parameter, k: Parameter) -> Parameter:
    """Return ln(1 − L0/L∞)/k."""
    batch = Batch(birth_length, linf, k)
    born, most = batch.numbers(birth_length, linf)
    birth_length = batch.require(
        born >= most,
        "birth_length must be below linf",
        lambda i: f"birth_length is {born[i]:g}; it must be below linf, which is {most[i]:g}",
        birth_length,
    )
    return batch.parameter("t0", np.log1p(-batch.aligned(birth_length) / batch.aligned(linf)) / batch.aligned(k))


class VonBertalanffy(Inputs):
    """A growth curve in cm, from `t0` or `birth_length`, and weight in g as `weight_a`·length^`weight_b`.

    Examples
    --------
    >>> round(VonBertalanffy(linf=166.3, k=0.14, t0=-1.29).length(5), 3)
    97.363
    """

    def __init__(
        self,
        *,
        linf: Values,
        k: Values,
        t0: Values = None,
        birth_length: Values = None,
        weight_a: Values = None,
        weight_b: Values = None,
    ) -> None:
        if (t0 is None) == (birth_length is None):
            raise InputError("give exactly one of t0 and birth_length")
        positive = {"linf": linf, "k": k, "weight_a": weight_a, "weight_b": weight_b}
        parts = {
            name: number(name, value, POSITIVE)
            for name, value in positive.items()
            if name in ("linf", "k") or value is not None
        }
        if t0 is None:
            parts["t0"] = t0_from_birth_length(
                number("birth_length", birth_length, POSITIVE), parts["linf"], parts["k"]
            )
        else:
            parts["t0"] = number("t0", t0)
        self._hold(parts)

    def length(self, age: Values) -> Values:
        """Return the length at an age; 0 before t0."""
        batch, length = self._length(age)
        return batch.label(length, "length")

    def weight(self, age: Values) -> Values:
        """Return the wet weight at an age."""
        if not {"weight_a", "weight_b"} <= set(self._parts):
            raise InputError("weight needs weight_a and weight_b, the length-weight relation")
        batch, length = self._length(age)
        a, b = batch.numbers(self._parts["weight_a"], self._parts["weight_b"])
        return batch.label(a * length**b, "weight")

    def _length(self, age: Values) -> tuple[Batch, Floats]:
        ages = number("age", age, NOT_NEGATIVE)
        batch = Batch(*self._parts.values(), ages)
        return batch, np.maximum(
            length_at(*batch.numbers(ages, *(self._parts[name] for name in ("linf", "k", "t0")))), 0
        )
