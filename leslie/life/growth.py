"""Length and weight at age."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass

import numpy as np

from .._core.batch import Batch
from .._core.errors import InputError
from .._core.inputs import Checked, Input, checked, frozen_input
from .._core.parameters import FINITE, NOT_NEGATIVE, POSITIVE, Floats, Parameter, Values, number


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


@dataclass(frozen=True, eq=False)
class _Curve(Checked):
    linf: Parameter
    k: Parameter
    weight_a: Parameter | None
    weight_b: Parameter | None
    t0: Parameter


@frozen_input
class VonBertalanffy(Input[_Curve]):
    """A growth curve, L∞·(1 − exp(−k·(age − t0))), with weight as `weight_a`·length^`weight_b`.

    Parameters
    ----------
    linf
        L∞, the length that the old approach, in cm.
    k
        How fast they approach it, per year.
    t0, birth_length
        One of them: the age of length 0, in years, or the length at birth, in cm.
    weight_a, weight_b
        The relation of weight in g to length in cm. Only `weight` needs them.

    Examples
    --------
    >>> round(VonBertalanffy(linf=166.3, k=0.14, t0=-1.29).length(5), 3)
    97.363
    """

    _: KW_ONLY
    linf: Values
    k: Values
    t0: Values | None = None
    birth_length: Values | None = None
    weight_a: Values | None = None
    weight_b: Values | None = None

    def _check(self) -> _Curve:
        if (self.t0 is None) == (self.birth_length is None):
            raise InputError("give exactly one of t0 and birth_length")
        linf = self._number("linf", POSITIVE)
        k = self._number("k", POSITIVE)
        weight_a = None if self.weight_a is None else self._number("weight_a", POSITIVE)
        weight_b = None if self.weight_b is None else self._number("weight_b", POSITIVE)
        if self.t0 is None:
            t0 = t0_from_birth_length(self._number("birth_length", POSITIVE), linf, k)
        else:
            t0 = self._number("t0", FINITE)
        return _Curve(linf=linf, k=k, weight_a=weight_a, weight_b=weight_b, t0=t0)

    def length(self, age: Values) -> Values:
        """Return the length at an age; 0 before t0."""
        batch, length = self._length(age)
        return batch.label(length, "length")

    def weight(self, age: Values) -> Values:
        """Return the wet weight at an age."""
        curve = checked(self)
        if curve.weight_a is None or curve.weight_b is None:
            raise InputError("weight needs weight_a and weight_b, the length-weight relation")
        batch, length = self._length(age)
        a, b = batch.numbers(curve.weight_a, curve.weight_b)
        return batch.label(a * length**b, "weight")

    def _length(self, age: Values) -> tuple[Batch, Floats]:
        curve = checked(self)
        ages = number("age", age, NOT_NEGATIVE)
        batch = Batch(*curve.parameters, ages)
        return batch, np.maximum(length_at(*batch.numbers(ages, curve.linf, curve.k, curve.t0)), 0)
