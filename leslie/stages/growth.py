"""λ of a stage model, and how it depends on each named rate.

Where entries depend on the numbers, λ is the limiting growth of the total with the numbers scaled toward zero at each
step. Density dependence then drops out, and a sex ratio does not. Derivatives are taken by the complex step, which
for a formula is exact to rounding (Squire & Trapp 1998).
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from .._core.errors import screening
from .._core.parameters import Floats, Mask
from ..matrix.spectrum import perron, spectral_radius
from .formulas import Known, Numbers
from .transitions import VANISHING, Rates, Transitions

STEP = 1e-20
NO_LIMIT = "the growth of the total has no limit as the numbers are scaled toward zero"
NO_VECTORS = "λ is 0 or is shared by separate groups of stages, so it has no one stable structure and no elasticities"

_UNBOUNDED = 1e20
_VANISHED = 1e-30  # an entry that goes to 0 with the numbers, as births do where mates are hard to find
_MOST_STEPS = 3000
_SETTLED = 1e-13
_INERTIA = 0.1  # the share of the last structure that is kept, so that a periodic model settles too


class Limit(NamedTuple):
    """λ, and the matrix and the structure at which it holds. `structure` is None where the matrix does not need one."""

    eigenvalue: Floats
    matrix: Floats
    values: list[Numbers]
    structure: Floats | None


def limit_of(model: Transitions, rates: Rates, shape: tuple[int, ...], total: float = VANISHING) -> Limit:
    """Return the growth of an average year, with the numbers held to `total`. It is NaN where that has no limit."""
    settled = model.settled(rates, by_year=False)
    structure = None
    numbers = [own * total / VANISHING for own in model.vanishing_numbers()]
    if total != VANISHING or depends_on_structure(model, settled):
        structure = _stable_structure(model, settled, shape, total)
        numbers = list(total * np.moveaxis(structure, -1, 0))
    values = [np.where(np.abs(value) < _VANISHED, 0.0, value) for value in model.values(settled, numbers)]
    matrix = np.maximum(model.dense(values, shape).real, 0.0)
    matrix[~(matrix < _UNBOUNDED)] = math.nan
    return Limit(spectral_radius(matrix), matrix, values, structure)


def depends_on_structure(model: Transitions, settled: Known) -> bool:
    """Say whether vanishing numbers still matter by their ratios, as those of the two sexes do."""
    if not model.depends_on_numbers:
        return False
    size = len(model.stages)
    even = model.values(settled, model.vanishing_numbers())
    rising = np.geomspace(1e-3, math.pi * 1e2, size)
    for shares in (rising, rising[::-1]):
        uneven = model.values(settled, [np.asarray(VANISHING * share) for share in shares])
        if not all(
            np.allclose(*pair, rtol=1e-13, atol=1e-15, equal_nan=True) for pair in zip(even, uneven, strict=True)
        ):
            return True
    return False


def _stable_structure(model: Transitions, settled: Known, shape: tuple[int, ...], total: float) -> Floats:
    size = len(model.stages)
    shares = np.full((size, *shape), 1 / size)
    moving = np.ones(shape, dtype=bool)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            values = model.values(settled, list(total * shares))
            after = np.maximum(np.array(model.step(values, list(shares)), dtype=float), 0)
            growth = after.sum(axis=0)
            change = np.where(growth == 0, 0, after / growth - shares)
            shares = np.where(moving, shares + (1 - _INERTIA) * change, shares)
            moving &= np.abs(change).max(axis=0) > _SETTLED
            if not moving.any():
                break
    return np.moveaxis(np.where(np.abs(change).max(axis=0) < 1e-7, shares, math.nan), 0, -1)


def jacobian(model: Transitions, settled: Known, shares: Sequence[Floats], drawn: Rates | None = None) -> Floats:
    """Return the derivative of A(n)·n by each stage's share, for vanishing numbers."""
    columns = []
    with np.errstate(all="ignore"):
        for stage in range(len(shares)):
            nudged = [share + 1j * STEP * (own == stage) for own, share in enumerate(shares)]
            values = model.values(settled, [VANISHING * share for share in nudged], drawn)
            columns.append(np.stack(model.step(values, nudged), axis=-1).imag / STEP)
    return np.stack(columns, axis=-1)


def stable_vectors(model: Transitions, rates: Rates, limit: Limit) -> tuple[Floats, Floats]:
    """Return the stable structure w, which sums to 1, and the reproductive values v, with v·w = 1."""
    if limit.structure is None:
        vectors = perron(limit.matrix)
        return vectors.right, vectors.left
    right = limit.structure
    slopes = jacobian(model, model.settled(rates, by_year=False), list(np.moveaxis(right, -1, 0)))
    # v is the left eigenvector of the Jacobian J (Caswell 2008). Adding w·w' to λ·I − J' makes that solvable.
    system = limit.eigenvalue[..., None, None] * np.eye(len(model.stages)) - np.swapaxes(slopes, -1, -2)
    system = system + right[..., :, None] * right[..., None, :]
    left = (np.linalg.pinv(np.nan_to_num(system)) @ right[..., None])[..., 0]
    return right, np.where(np.isnan(system).any(axis=-1), math.nan, left)


def sensitivities(
    model: Transitions, rates: Rates, names: Iterable[str], right: Floats, left: Floats
) -> dict[str, Floats]:
    """Return ∂λ/∂p = Σ v_i·w_j·∂A_ij/∂p for each named rate."""
    average = {**model.environment.means, **rates}
    numbers = list(VANISHING * np.maximum(np.moveaxis(right, -1, 0), VANISHING))
    found = {}
    for name in names:
        settled = model.settled(average | {name: average[name] + 1j * STEP}, by_year=False)
        slope = 0 * right[..., 0]
        for entry, value in zip(model.entries, model.values(settled, numbers), strict=True):
            if np.iscomplexobj(value):
                slope = slope + left[..., entry.row] * right[..., entry.column] * value.imag / STEP
        found[name] = slope
    return found


def elasticities(model: Transitions, rates: Rates, slopes: dict[str, Floats], eigenvalue: Floats) -> dict[str, Floats]:
    """Return (p/λ)·∂λ/∂p for each of the sensitivities."""
    average = {**model.environment.means, **rates}
    with np.errstate(all="ignore"):
        return {name: slope * average[name].real / eigenvalue for name, slope in slopes.items()}


def rate_for_lambda_one(model: Transitions, rates: Rates, name: str) -> float:
    """Return the nearest value of one rate at which λ is 1 and the matrix is valid; NaN if there is none."""
    from scipy.optimize import brentq

    average = {**model.environment.means, **rates}
    current = float(average[name])

    def trial(values: Floats) -> tuple[Floats, Mask]:
        limit = limit_of(model, average | {name: values}, values.shape)
        with screening():
            return limit.eigenvalue - 1, model.impossible(limit.values, values.shape)

    def excess(value: float) -> float:
        return float(np.nan_to_num(trial(np.array([value]))[0][0]))

    grid = _trial_values(current)
    above = np.sign(trial(grid)[0])
    crossings = np.flatnonzero((above[:-1] * above[1:] <= 0) & (above[:-1] != above[1:]))
    for left in sorted(crossings, key=lambda left: abs(grid[left] + grid[left + 1] - 2 * current)):
        root = brentq(excess, grid[left], grid[left + 1], xtol=1e-15, rtol=1e-14)
        missed, impossible = trial(np.array([root]))
        if abs(missed[0]) < 1e-9 and not impossible[0]:
            return root
    return math.nan


def _trial_values(current: float) -> Floats:
    """Return values to bracket a root with. They keep the rate's sign, since most rates mean nothing past 0."""
    sizes = np.concatenate([np.linspace(0, 1, 11), abs(current) * np.geomspace(1e-4, 1e4, 33)])
    return np.unique(sizes * (-1 if current < 0 else 1))
