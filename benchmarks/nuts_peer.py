"""The fit's model for a Beverton–Holt live-bearer under a catch, written for NumPyro's NUTS.

It is the peer in `fit_speed.py`, and uses none of the package's code. q is integrated out, as in the fit.
"""

import time
import tomllib
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import pandas as pd
from jax import Array
from numpyro import distributions
from numpyro.infer import NUTS, init_to_value
from numpyro.infer.hmc import HMCState
from scipy.optimize import brentq

numpyro.enable_x64()
HIGHEST_RATE = 3.0
WARM_UP = 500


class Stock:
    """A scenario whose rates, weights and selectivity are lists by age. Age 0 must be unfished, and is left out."""

    def __init__(self, path: Path) -> None:
        scenario = tomllib.loads(path.read_text())
        life = scenario["life_history"]
        fit = scenario["fit"]
        catch, index, errors = (
            pd.read_csv(path.parent / fit[key], index_col="year") for key in ("catch", "index", "index_se")
        )
        self.mortality = np.array(life["natural_mortality"][1:])
        self.fecundity = np.array(life["fecundity"][1:])
        self.weight = np.array(life["weight_at_age"][1:])
        self.selectivity = np.array(fit["selectivity"][1:])
        self.ages = np.arange(1, len(self.weight) + 1)
        self.survivorship = np.exp(self.mortality - np.cumsum(self.mortality))
        self.catch = catch.sum(axis=1).to_numpy()
        self.start = fit["initial_depletion"]["uniform"]
        index = index.reindex(catch.index)
        self.is_seen = index.notna().to_numpy()
        self.log_index = np.log(index.fillna(1).to_numpy())
        self.errors = errors.reindex_like(index).fillna(0.1).to_numpy()
        self.in_numbers = index.columns.isin(fit["indices_in_numbers"])
        adult_survival = np.exp(-self.mortality[self.fecundity > 0]).mean()
        self.bound = brentq(lambda r: float(self.first_year_survival(r)) - adult_survival, 0, 1)

    def first_year_survival(self, r: Array) -> Array:
        """Return the S0 at which the unfished stock grows at r."""
        return 1 / jnp.dot(self.fecundity * self.survivorship, jnp.exp(-r * self.ages))

    def improved(self, rate: Array, exposed: Array, catch: Array) -> Array:
        """Return F after one of Newton's steps on Baranov's equation."""
        deaths = self.mortality + rate * self.selectivity
        alive = jnp.exp(-deaths)
        dying = (1 - alive) / deaths
        per_rate = exposed @ dying
        slope = per_rate + rate * (exposed @ (self.selectivity * (alive - dying) / deaths))
        return jnp.minimum(rate - (rate * per_rate - catch) / slope, HIGHEST_RATE)

    def rate_that_takes(self, catch: Array, numbers: Array) -> Array:
        """Return F. Only the last step is differentiated, which at the root gives the whole gradient."""
        exposed = numbers * self.weight * self.selectivity
        held = jax.lax.stop_gradient(exposed)
        rate = catch / held.sum()
        for _ in range(2):
            rate = self.improved(rate, held, catch)
        return self.improved(rate, exposed, catch)

    def model(self) -> None:
        """Declare the priors and the likelihood."""
        r = numpyro.sample("r_intrinsic", distributions.Uniform(0, self.bound))
        multiple = numpyro.sample("log_multiple", distributions.Uniform(0, np.log(1000)))
        start = numpyro.sample("initial_depletion", distributions.Uniform(*self.start))
        sd = numpyro.sample("recruitment_sd", distributions.HalfNormal(0.4))
        extra_sd = numpyro.sample("extra_sd", distributions.HalfNormal(np.full(len(self.in_numbers), 0.3)))
        deviates = numpyro.sample("deviates", distributions.Normal(np.zeros(len(self.catch))))
        size = numpyro.deterministic("unfished_size", self.catch.max() * jnp.exp(multiple))
        unfished = self.survivorship * size / (self.survivorship @ self.weight)
        highest = self.first_year_survival(r)
        crowding = (highest / self.first_year_survival(0.0) - 1) / (unfished @ self.fecundity)
        stable = self.survivorship * jnp.exp(-r * (1 - start) * self.ages)
        sights = np.stack([self.selectivity, self.selectivity * self.weight])

        def year(numbers: Array, inputs: tuple[Array, Array]) -> tuple[Array, tuple[Array, Array]]:
            catch, luck = inputs
            rate = self.rate_that_takes(catch, numbers)
            pups = numbers @ self.fecundity
            recruits = luck * pups * highest / (1 + crowding * pups)
            survivors = numbers * jnp.exp(-self.mortality - rate * self.selectivity)
            return jnp.append(recruits, survivors[:-1]), (sights @ numbers, rate)

        first = stable * start * unfished.sum() / stable.sum()
        last, (counted, rates) = jax.lax.scan(year, first, (self.catch, jnp.exp(sd * deviates - sd**2 / 2)))
        numpyro.deterministic("final_depletion", last @ self.weight / size)
        numpyro.deterministic("final_fishing_mortality", rates[-1])
        numpyro.factor("supplied", -1000 * jnp.maximum(rates - 0.97 * HIGHEST_RATE, 0).sum())

        misses = self.log_index - jnp.log(counted)[:, np.where(self.in_numbers, 0, 1)]
        variance = self.errors**2 + extra_sd**2
        precision = self.is_seen / variance
        misses -= (precision * misses).sum(axis=0) / precision.sum(axis=0)
        deviance = (self.is_seen * jnp.log(variance) + precision * misses**2).sum()
        numpyro.factor("indices", -(deviance + jnp.log(precision.sum(axis=0)).sum()) / 2)


def sample(path: Path, draws: int) -> tuple[dict[str, np.ndarray], float, float]:
    """Return the draws, and the CPU seconds of the warm-up and of the draws. Compiling is left out of both."""
    stock = Stock(path)
    start = {"log_multiple": 5.0, "recruitment_sd": 0.2, "deviates": np.zeros(len(stock.catch))}
    kernel = NUTS(stock.model, target_accept_prob=0.95, init_strategy=init_to_value(values=start))
    state = kernel.init(jax.random.PRNGKey(0), WARM_UP, None, (), {})

    def steps(state: HMCState, count: int) -> tuple[HMCState, dict, float]:
        def step(before: HMCState, _: None) -> tuple[HMCState, dict]:
            after = kernel.sample(before, (), {})
            return after, after.z

        run = jax.jit(lambda first: jax.lax.scan(step, first, length=count)).lower(state).compile()
        began = time.process_time()
        state, visited = jax.block_until_ready(run(state))
        return state, visited, time.process_time() - began

    state, _, warming = steps(state, WARM_UP)
    _, visited, drawing = steps(state, draws)
    found = jax.vmap(kernel.postprocess_fn((), {}))(visited)
    return {name: np.asarray(values) for name, values in found.items()}, warming, drawing
