"""The statistics of a life table, from the terms of Euler–Lotka. Only r needs a kernel."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._core.parameters import Floats
from ..life.operands import Model
from .solve import rate_of


class Statistics(NamedTuple):
    """One value of each for every member. The three elasticities sum to 1."""

    dominant_eigenvalue: Floats
    growth_rate: Floats
    net_reproductive_rate: Floats
    generation_time: Floats
    fertility_elasticity: Floats
    juvenile_survival_elasticity: Floats
    adult_survival_elasticity: Floats


def statistics(model: Model) -> Statistics:
    """Return λ, r, R0, the mean age of mothers and the elasticities, as `elasticities` defines the last two.

    With φ_x = l_x·m_x·λ^(−x), which sum to 1, T = Σ x·φ_x. A birth at age x has taken one fertility and x − 1 later
    survivals, so fertility's elasticity is 1/T, and the survivals share the rest by the years spent in each stage.
    Where nobody breeds, λ and R0 are 0, and the others are NaN.
    """
    rates = model.rates()
    ages = model.life.ages
    r = rate_of(model)
    egg_years = float(model.life.egg_stage)
    first_adult_age = model.batch.aligned(model.life.first_adult_age)
    is_last = ages == rates.last
    # In logarithms, since under heavy fishing l_x underflows where λ^(−x) overflows.
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        log_survival = np.log(rates.survival)
        log_survivorship = np.zeros_like(log_survival)
        np.cumsum(log_survival[..., :-1], axis=-1, out=log_survivorship[..., 1:])
        log_births = np.log(rates.egg) + log_survivorship + np.log(rates.fecundity)
        breeds = log_births != -np.inf

        # A plus group's terms are a geometric series, whose ratio is its chance of staying.
        stays = np.where(is_last & breeds, rates.survival, 0.0)
        replacement = np.sum(np.exp(log_births) / (1 - stays), axis=-1)
        ratio = stays * np.exp(-r[..., None])
        terms = np.exp(log_births - r[..., None] * (ages + egg_years)) / (1 - ratio)
        mean_age = ages + ratio / (1 - ratio)
        is_root = np.abs(terms.sum(axis=-1) - 1) < 1e-6  # else λ is 0, or the survival of a barren plus group
        time = np.where(is_root, np.sum(terms * (mean_age + egg_years), axis=-1), np.nan)
        juvenile_years = np.sum(terms * (np.minimum(ages, first_adult_age) - 1 + egg_years), axis=-1)
        adult_years = np.sum(terms * np.maximum(mean_age - first_adult_age, 0), axis=-1)
    return Statistics(
        dominant_eigenvalue=np.exp(r),
        growth_rate=r,
        net_reproductive_rate=replacement,
        generation_time=time,
        fertility_elasticity=1 / time,
        juvenile_survival_elasticity=juvenile_years / time,
        adult_survival_elasticity=adult_years / time,
    )
