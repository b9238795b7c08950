"""The kinds of chance that a projection can carry."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._core.errors import InputError
from .._core.inputs import Checked, Input, frozen_input
from .._core.parameters import (
    CORRELATION,
    FINITE,
    NOT_NEGATIVE,
    PROBABILITY,
    Floats,
    Parameter,
    Rule,
    Values,
    constant,
    flag,
    number,
    schedule,
)
from ..life import LifeHistory
from ..matrix.build import Matrices, leslie_matrix
from ._year.layout import DeviationOperands, NoiseOperands

_SPREAD = Rule(0.0, 10.0, "between 0 and 10")
_AFRESH = constant("the earlier deviations", np.nan)


@dataclass(frozen=True, eq=False, kw_only=True)
class CheckedNoise(Checked):
    """`Noise` as the engine holds it."""

    recruitment_sd: Parameter
    autocorrelation: Parameter
    survival_sd: Parameter
    catastrophe_probability: Parameter
    catastrophe_survival: Parameter
    demographic: bool
    earlier_deviations: Parameter = _AFRESH

    def going_on_from(self, deviations: Floats) -> CheckedNoise:
        """Return it with its two series going on from these values of ε, for recruitment and for survival."""
        return replace(self, earlier_deviations=Parameter("the earlier deviations", deviations))

    @cached_property
    def operands(self) -> NoiseOperands[Parameter]:
        """What the kernel reads."""
        return NoiseOperands(**{name: getattr(self, name) for name in NoiseOperands._fields})

    @cached_property
    def survival_varies(self) -> bool:
        """Whether survival past the first year has deviations of its own."""
        return bool(np.any(self.survival_sd.values != 0))

    @cached_property
    def survival_deviates(self) -> bool:
        """Whether chance acts on survival past the first year."""
        return bool(np.any(self.survival_sd.values > 0) or np.any(self.catastrophe_probability.values > 0))

    @cached_property
    def has_deviations(self) -> bool:
        """Whether the environment varies at all."""
        return self.survival_deviates or bool(np.any(self.recruitment_sd.values > 0))


@frozen_input
class Noise(Input[CheckedNoise]):
    """Chance in a life history's projection.

    Parameters
    ----------
    recruitment_sd
        σ, the standard deviation of a normal deviate ε. Each year S0, survival from age 0 to 1, is multiplied by
        exp(ε − σ²/2), which keeps its mean. The default, 0, is no variation.
    survival_sd
        The standard deviation of one normal deviate a year, added to the logit of survival at every age past 0. It
        is not that of survival itself. The default, 0, is no variation.
    autocorrelation
        From one year to the next, of each of those two series, from −1 to 1. Both are stationary from the start.
    catastrophe_probability, catastrophe_survival
        With this yearly chance, every survival is multiplied by this fraction. Give both, or neither for none.
    demographic
        Whole animals: binomial survivors and Poisson recruits. Abundance must then be a count, not an index.

    See Also
    --------
    RandomMatrices : Chance as a choice among whole matrices.
    """

    _: KW_ONLY
    recruitment_sd: Values = 0.0
    survival_sd: Values = 0.0
    autocorrelation: Values = 0.0
    catastrophe_probability: Values | None = None
    catastrophe_survival: Values | None = None
    demographic: bool = False

    def _check(self) -> CheckedNoise:
        if (self.catastrophe_probability is None) != (self.catastrophe_survival is None):
            raise InputError("catastrophe_probability and catastrophe_survival go together; give both")
        probability = constant("catastrophe_probability", 0.0)
        survival = constant("catastrophe_survival", 1.0)
        if self.catastrophe_probability is not None:
            probability = self._number("catastrophe_probability", PROBABILITY)
            survival = self._number("catastrophe_survival", PROBABILITY)
        return CheckedNoise(
            recruitment_sd=self._number("recruitment_sd", _SPREAD),
            autocorrelation=self._number("autocorrelation", CORRELATION),
            survival_sd=self._number("survival_sd", _SPREAD),
            catastrophe_probability=probability,
            catastrophe_survival=survival,
            demographic=flag("demographic", self.demographic),
        )


class Deviations(NamedTuple):
    """The random numbers of a projection, given in place of being drawn. Each has a `year` dimension, or is a
    `Parameter` with its years along the last axis.

    `Noise` scales them and gives them their autocorrelation, exactly as it does drawn ones.
    """

    recruitment: Values = 0.0
    """Standard normal."""
    survival: Values = 0.0
    """Standard normal."""
    catastrophe: Values = 1.0
    """Uniform on 0 to 1. A year has a catastrophe where this is below its probability."""

    def operands(self) -> DeviationOperands[Parameter]:
        """Return what the kernel reads."""
        return DeviationOperands(
            recruitment=_series("the recruitment deviations", self.recruitment, FINITE),
            survival=_series("the survival deviations", self.survival, FINITE),
            catastrophe=_series("the catastrophe draws", self.catastrophe, PROBABILITY),
        )


def _series(name: str, values: Values | Parameter, rule: Rule) -> Parameter:
    if isinstance(values, Parameter):
        return values
    return number(name, values, rule, copy=False)


class RandomMatrices:
    """Matrices, or life histories, of which each year draws one independently; equally without `probabilities`.

    Parameters
    ----------
    matrices
        A list or a stack of square matrices of one size, or of life histories, with no missing entry. A year takes one
        whole matrix, so rates that vary together stay together.
    probabilities
        The yearly chance of each. They must sum to 1.

    See Also
    --------
    stochastic_growth_rate : Their growth rate in the long run.
    Noise : Chance in the rates of one life history.
    """

    matrices: Floats
    probabilities: Floats
    stages: Any
    """The labels of the stages."""

    def __init__(
        self, matrices: Sequence[LifeHistory | Values] | LifeHistory | Values, probabilities: Values | None = None
    ) -> None:
        if isinstance(matrices, list | tuple):
            matrices = [leslie_matrix(item) if isinstance(item, LifeHistory) else item for item in matrices]
        stack = Matrices(leslie_matrix(matrices) if isinstance(matrices, LifeHistory) else matrices)
        if len(stack.batch.shape) != 1 or not stack.batch.size or stack.parameter.missing is not None:
            raise InputError("matrices must be a list of square matrices of one size, with no missing entry")
        count = stack.batch.size
        chances = np.full(count, 1 / count) if probabilities is None else probabilities
        self.probabilities = schedule("probabilities", chances, NOT_NEGATIVE, 1, "matrix").values
        self.matrices = stack.over(stack.batch)
        self.stages = stack.stages
        if self.probabilities.shape != (count,) or abs(self.probabilities.sum() - 1) > 1e-6:
            raise InputError(f"probabilities must be {count} numbers, one for each matrix, that sum to 1")

    def __repr__(self) -> str:
        count, stages, _ = self.matrices.shape
        return f"RandomMatrices({count} of {stages} × {stages}, probabilities={self.probabilities.tolist()})"
