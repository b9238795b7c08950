"""The kinds of chance that a projection can carry."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._core.errors import InputError
from .._core.inputs import Inputs
from .._core.laziness import Recipe
from .._core.parameters import CORRELATION, NOT_NEGATIVE, PROBABILITY, Rule, Values, flag, number, schedule
from ..life import LifeHistory
from ..matrix.build import Matrices, leslie_matrix

_SPREAD = Rule(0.0, 10.0, "between 0 and 10")


class Noise(Inputs):
    """Chance in a life history's projection.

    Parameters
    ----------
    recruitment_sd
        σ, where S0 is multiplied each year by exp(ε − σ²/2), which keeps its mean.
    survival_sd
        Of one deviate a year added to the logit of survival at every age past 0.
    autocorrelation
        From one year to the next, of each of those two series. Both are stationary from the start.
    catastrophe_probability, catastrophe_survival
        With this yearly chance, every survival is multiplied by this fraction.
    demographic
        Whole animals: binomial survivors and Poisson recruits. Abundance must then be a count, not an index.
    """

    def __init__(
        self,
        *,
        recruitment_sd: Values = 0.0,
        survival_sd: Values = 0.0,
        autocorrelation: Values = 0.0,
        catastrophe_probability: Values = None,
        catastrophe_survival: Values = None,
        demographic: bool = False,
    ) -> None:
        if (catastrophe_probability is None) != (catastrophe_survival is None):
            raise InputError("catastrophe_probability and catastrophe_survival go together; give both")
        given = {
            "recruitment_sd": (recruitment_sd, _SPREAD),
            "autocorrelation": (autocorrelation, CORRELATION),
            "survival_sd": (survival_sd, _SPREAD),
            "catastrophe_probability": (
                0.0 if catastrophe_probability is None else catastrophe_probability,
                PROBABILITY,
            ),
            "catastrophe_survival": (1.0 if catastrophe_survival is None else catastrophe_survival, PROBABILITY),
        }
        if not self._defer(
            Recipe(Noise, {name: value for name, (value, _) in given.items()} | {"demographic": demographic})
        ):
            self._hold(
                {name: number(name, *item) for name, item in given.items()},
                demographic=flag("demographic", demographic),
            )

    def _any(self, *names: str) -> bool:
        return any(np.any(self._parts[name].values > 0) for name in names)


class RandomMatrices:
    """Matrices, or life histories, of which each year draws one independently; equally without `probabilities`."""

    def __init__(self, matrices: Any, probabilities: Values = None) -> None:
        if isinstance(matrices, list | tuple):
            matrices = [leslie_matrix(item) if isinstance(item, LifeHistory) else item for item in matrices]
        self._stack = Matrices(leslie_matrix(matrices) if isinstance(matrices, LifeHistory) else matrices)
        if len(self._stack.batch.shape) != 1 or not self._stack.batch.size or self._stack.parameter.missing is not None:
            raise InputError("matrices must be a list of square matrices of one size, with no missing entry")
        count = self._stack.batch.size
        chances = np.full(count, 1 / count) if probabilities is None else probabilities
        self.probabilities = schedule("probabilities", chances, NOT_NEGATIVE, 1, "matrix").values
        self.matrices = self._stack.over(self._stack.batch)
        if self.probabilities.shape != (count,) or abs(self.probabilities.sum() - 1) > 1e-6:
            raise InputError(f"probabilities must be {count} numbers, one for each matrix, that sum to 1")

    def __repr__(self) -> str:
        return (
            f"RandomMatrices({len(self.matrices)} of {self._stack.n} × {self._stack.n}, "
            f"probabilities={self.probabilities.tolist()})"
        )
