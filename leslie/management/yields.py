"""The fishing mortality that yields most, and the one that ends in extinction."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._core.display import Record
from .._core.laziness import elementwise
from .._core.notices import public
from .._core.parameters import Floats, Values
from .._core.quantities import describe
from .._core.searches import golden_peak
from ..density.population import Population
from ..density.responses import Response
from ..life import Fishing, LifeHistory
from ..projection.life_histories import HIGHEST_FISHING_MORTALITY
from .equilibria import Stock, is_stable

describe(extinction_fishing_mortality=("F past which the population dies out", "1/year"))

HIGHEST_RATE = 20.0  # leaves two in a billion alive, and so stands for any higher F
_NO_EQUILIBRIUM = "the population has no equilibrium even unfished"
_GRID = 16


@dataclass(frozen=True, repr=False)
class MaximumYield(Record):
    """F_MSY with its equilibrium. It is infinity where the catch rises with F without end."""

    fishing_mortality: Values
    catch: Values
    abundance: Values
    stable: Values
    extinction_fishing_mortality: Values


@elementwise("extinction_fishing_mortality")
def extinction_fishing_mortality(
    life: LifeHistory, density: Response, *, from_age: Values = None, to_age: Values = None, selectivity: Values = None
) -> Values:
    """Return the F on the given ages past which no equilibrium is left; infinity if no F is enough."""
    stock = Stock(Population.of(life, density), Fishing(0.0, from_age=from_age, to_age=to_age, selectivity=selectivity))
    rate = stock.extinction_rate()
    stock.batch.explain(rate, _NO_EQUILIBRIUM)
    return stock.batch.label(rate, "extinction_fishing_mortality")


def best_rate(stock: Stock, extinction: Floats) -> Floats:
    """Return F_MSY, or `HIGHEST_RATE`. The search is in F/(1 + F), on a grid first in case of two humps."""
    top = np.minimum(extinction, HIGHEST_RATE)

    def catch(share: Floats) -> Floats:
        return stock.level(share / (1 - share)).catch

    step = top / (1 + top) / _GRID
    best = np.argmax([catch(step * point) for point in range(_GRID + 1)], axis=0)
    share = golden_peak(catch, step * np.maximum(best - 1, 0), step * np.minimum(best + 1, _GRID), 34)
    rate = share / (1 - share)
    endless = (extinction > HIGHEST_RATE) & (catch(step * _GRID) >= catch(share) * (1 - 1e-12))
    return np.where(endless, HIGHEST_RATE, rate)


class ReferencePoints(NamedTuple):
    """What a stock's status is measured against."""

    fishing_mortality: Floats
    """F_MSY, but at most the highest F that a catch is taken with."""
    catch: Floats
    spawning_output: Floats
    """Σ f·n at that equilibrium."""


def reference_points(population: Population, fishing: Fishing, weights: Values | None) -> ReferencePoints:
    """Return F_MSY on the ages of `fishing`, and its equilibrium. They are 0 where the population cannot persist."""
    stock = Stock(population, fishing, weights)
    rate = np.minimum(
        best_rate(stock, np.nan_to_num(stock.extinction_rate(), posinf=np.inf)), HIGHEST_FISHING_MORTALITY
    )
    level = stock.level(rate)
    fecundity = stock.batch.aligned(stock.life.fecundity)
    return ReferencePoints(rate, level.catch, (level.by_age * fecundity)[..., 1:].sum(axis=-1))


@public
def maximum_yield(
    life: LifeHistory,
    density: Response,
    *,
    from_age: Values = None,
    to_age: Values = None,
    selectivity: Values = None,
    weights: Values = None,
) -> MaximumYield:
    """Return the F on the given ages with the highest equilibrium catch, in numbers or in `weights` by age."""
    stock = Stock(
        Population.of(life, density), Fishing(0.0, from_age=from_age, to_age=to_age, selectivity=selectivity), weights
    )
    batch, extinction = stock.batch, stock.extinction_rate()
    batch.explain(extinction, _NO_EQUILIBRIUM)
    rate = best_rate(stock, extinction)
    level = stock.level(rate)
    batch.notify(
        "f_msy_infinite",
        rate == HIGHEST_RATE,
        lambda i: "the catch never falls as F rises, since the unfished ages replace the rest, so F_MSY is infinite",
    )
    stable = is_stable(stock.return_multiplier(rate, level))
    return MaximumYield(
        batch.label(np.where(rate == HIGHEST_RATE, np.inf, rate), "fishing_mortality"),
        batch.label(level.catch, "equilibrium_catch"),
        batch.label(level.abundance, "equilibrium_abundance"),
        batch.label(stable, "stable") if batch.shape else bool(stable),
        batch.label(extinction, "extinction_fishing_mortality"),
    )
