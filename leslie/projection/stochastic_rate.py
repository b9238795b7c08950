"""The long-run growth rate in a random environment."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.display import Record
from .._core.errors import InputError
from .._core.inputs import checked
from .._core.notices import collected_notices, public
from .._core.parameters import Floats, whole
from ..life import Fishing, LifeHistory
from ..life.operands import Model, vital_rates
from ..matrix.build import survival_and_reproduction
from ..matrix.spectrum import TIE, perron
from .life_histories import project_life
from .noise import CheckedNoise, Noise, RandomMatrices
from .plain_matrices import project_matrix
from .request import Request, checked_seed

_YEARS = 1500
_FLOAT_RANGE = 600.0  # in natural logarithms, with room to spare


@dataclass(frozen=True, repr=False)
class StochasticGrowth(Record):
    """Mean log growth a year: simulated, by Tuljapurkar's small-noise approximation, and of the mean environment.

    The approximation is NaN where the mean matrix is periodic, as for animals that breed once, at one age.
    """

    simulated: float
    standard_error: float
    tuljapurkar: float
    deterministic: float
    seed: int


@public
def stochastic_growth_rate(
    source: LifeHistory | RandomMatrices,
    *,
    noise: Noise | None = None,
    fishing: Fishing | None = None,
    replicates: int = 1000,
    seed: int | None = None,
) -> StochasticGrowth:
    """Return the stochastic growth rate of `RandomMatrices`, or of one life history under environmental `noise`.

    Each replicate runs 1,500 years, or as many as a float can hold, of which the first third is discarded. There is no
    density dependence, so the rate holds at the density where the vital rates were measured.

    Parameters
    ----------
    source
        `RandomMatrices`, with no `noise` or `fishing`; or one life history, not a batch.
    noise
        The random environment, which a life history needs. It must not be demographic.
    fishing
        A fishing mortality and the ages that it falls on. By default there is none.
    replicates
        The number of runs, at least 2. More give a smaller standard error.
    seed
        A whole number that fixes the random years, whatever the threads. Without it each call differs.

    Returns
    -------
    A record of mean log growth, per year: `simulated`, with its `standard_error`; `tuljapurkar`, the approximation for
    small noise, which is NaN if the mean matrix is periodic; and `deterministic`, with no variation. It also has the
    `seed`.

    See Also
    --------
    growth_rate : The rate in a constant environment.
    """
    replicates, seed = whole("replicates", replicates, 2, 10**7), checked_seed(seed)
    if isinstance(source, RandomMatrices) and noise is None and fishing is None:
        deterministic, approximate = _among_matrices(source)
        mean_matrix = np.tensordot(source.probabilities, source.matrices, 1)
    elif isinstance(source, LifeHistory) and isinstance(noise, Noise):
        vital_rates(source).use_as_it_stands("a stochastic growth rate")
        model = Model(source, fishing, *checked(noise).parameters)
        deterministic, approximate = _under_noise(model, checked(noise))
        mean_matrix = np.add(*survival_and_reproduction(model))
    else:
        raise InputError("give RandomMatrices alone, or a LifeHistory with noise")
    if not math.isfinite(approximate):
        raise InputError(
            "the mean matrix has no simple positive λ, or a catastrophe kills all, so there is no long-run growth rate"
        )
    fitting_years = _FLOAT_RANGE / (1.5 * max(abs(approximate), abs(deterministic)) + 0.1)
    # A round rate gives a whole number here, which must not depend on the rate's last digit.
    years = int(min(_YEARS, max(round(fitting_years, 6), 6)))
    request = Request(years, initial=1.0, replicates=replicates, seed=seed)
    # The rate is the same whether S0 or the births vary, so an S0 above 1 is no fault here.
    with collected_notices():
        if isinstance(source, RandomMatrices):
            run = project_matrix(source, request)
        else:
            run = project_life(source, None, fishing, noise, request)
    totals = run["total"][:, [years // 3, years]]
    if not np.all((totals > 0) & np.isfinite(totals)):
        raise InputError("some replicates die out or overflow, so the stochastic growth rate cannot be simulated")
    rates = np.diff(np.log(totals))[:, 0] / (years - years // 3)
    if _is_periodic(mean_matrix):
        approximate = math.nan
    return StochasticGrowth(
        float(rates.mean()), float(rates.std(ddof=1) / math.sqrt(replicates)), approximate, deterministic, seed
    )


def _is_periodic(matrix: Floats) -> bool:
    """Say whether a second eigenvalue is as large as λ. The approximation needs a disturbance of the ages to fade."""
    moduli = perron(matrix).moduli
    return len(moduli) > 1 and bool(moduli[1] >= moduli[0] * (1 - TIE))


def _among_matrices(source: RandomMatrices) -> tuple[float, float]:
    mean = perron(np.tensordot(source.probabilities, source.matrices, 1))
    if not mean.value > 0:
        return math.nan, math.nan
    effects = mean.left @ source.matrices @ mean.right / mean.value
    return math.log(mean.value), float(math.log(mean.value) - source.probabilities @ (effects - 1) ** 2 / 2)


def _under_noise(model: Model, noise: CheckedNoise) -> tuple[float, float]:
    """Expand to second order in each series, with its autocorrelation. A catastrophe scales all of A, and is exact."""
    if model.batch.shape or noise.demographic:
        raise InputError(
            "a stochastic growth rate is of one life history in a random environment: no batch, and no "
            "demographic noise"
        )
    recruitment_sd = noise.recruitment_sd.values.item()
    survival_sd = noise.survival_sd.values.item()
    memory = noise.autocorrelation.values.item()
    chance = noise.catastrophe_probability.values.item()
    remaining = noise.catastrophe_survival.values.item()
    survival, reproduction = survival_and_reproduction(model)
    value, right, left, *_ = perron(survival + reproduction)
    if not value > 0 or (chance > 0 and remaining == 0):
        return math.nan, math.nan
    if abs(memory) == 1:
        raise InputError(
            "with an autocorrelation of 1 or -1 the environment never changes its course, so there is no "
            "one growth rate"
        )
    ages = np.arange(model.life.youngest_class, model.ages)
    natural = np.minimum(model.rates().natural[ages], 1)
    by_recruitment = survival * (ages == 0) if model.life.egg_stage else reproduction
    by_survival = survival * (1 - natural) * (ages > 0)
    echo = np.linalg.inv(np.eye(len(ages)) - memory * (survival + reproduction) / value)

    def second_order(change: Floats, variance: float) -> Any:
        effect = left @ change @ right / value
        return variance * (
            memory * (left @ change @ echo @ change @ right / value**2 - effect**2 / (1 - memory)) - effect**2 / 2
        )

    shift = (
        survival_sd**2 / 2 * left @ (by_survival * (1 - 2 * natural)) @ right / value
    )  # noise on the logit moves the mean
    varied = second_order(by_recruitment, recruitment_sd**2) + second_order(by_survival, survival_sd**2) + shift
    return math.log(value), float(math.log(value) + varied + (chance * math.log(remaining) if chance else 0.0))
