"""Transient indices, all of the standardised matrix B = A/λ. The definitions are those of Stott et al. 2011."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.notices import notify
from .._core.parameters import Floats
from .._core.quantities import describe
from .decomposition import NO_SPLIT, Decomposition
from .spectrum import TIE, perron

if TYPE_CHECKING:
    from scipy.sparse import csc_array

describe(
    reactivity=("first-step growth, relative to stable growth", "1"),
    inertia=("long-run size, relative to stable growth", "1"),
    max_amplification=("greatest size, relative to stable growth", "1"),
    max_attenuation=("least size, relative to stable growth", "1"),
    keyfitz_delta=("Keyfitz's Δ, the distance from the stable structure", "1"),
    momentum=("final over first size, if reproduction went at once to replacement", "1"),
)

_MOST_STEPS = 200_000
_SPARSE_FROM_STAGES = 150
_NO_LIMIT = "λ is 0 or repeated, so there is no stable growth to compare with"


def transient_indices(parts: Decomposition) -> dict[str, Any]:
    """Return `{name: ((), values, why it may be NaN)}`."""
    value, right, left, moduli, _ = parts.perron
    defined = ~np.isnan(left[..., 0])
    scaled = np.where(defined[..., None, None], parts.matrix / value[..., None, None], 0.0)
    left = np.where(parts.own, left, np.nan)
    start = right if parts.initial is None else parts.initial
    sums = np.where(parts.own, scaled.sum(axis=-2), np.nan)
    highest, lowest, high, low = _extremes(scaled, start, _steps(moduli, defined))
    inertia = np.nansum(left * start, axis=-1)
    found = {
        "reactivity_upper": _most(sums),
        "reactivity_lower": _least(sums),
        "inertia_upper": _most(left),
        "inertia_lower": _least(left),
        "max_amplification_upper": _most(np.maximum(highest, left)),
        "max_attenuation_lower": _least(np.minimum(lowest, left)),
        "kreiss_upper": np.maximum(_kreiss(scaled, parts.own, 1), np.maximum(_most(left), 1)),
        "kreiss_lower": np.minimum(-_kreiss(scaled, parts.own, -1), np.minimum(_least(left), 1)),
    }
    reasons = {}
    if parts.initial is not None:
        high, low = np.maximum(high, inertia), np.minimum(low, inertia)
        found |= {
            "reactivity": np.nansum(sums * start, axis=-1),
            "inertia": inertia,
            "max_amplification": np.where(high > 1 + 1e-12, high, np.nan),
            "max_attenuation": np.where(low < 1 - 1e-12, low, np.nan),
            "keyfitz_delta": np.abs(start - right).sum(axis=-1) / 2,
        }
        reasons = {
            "max_amplification": "it never exceeds stable growth",
            "max_attenuation": "it never falls below stable growth",
        }
    replacement = parts.cohort()[1][..., None, None]
    level = np.maximum(parts.matrix - parts.reproduction, 0) + parts.reproduction / np.where(
        replacement > 0, replacement, np.nan
    )
    found["momentum"] = (perron(level).left * start).sum(axis=-1)
    reasons["momentum"] = (
        NO_SPLIT if np.isnan(parts.reproduction).any() else "no scaling of reproduction gives replacement"
    )
    return {
        name: ((), np.where(defined, values, np.nan), reasons.get(name, _NO_LIMIT) if defined.all() else _NO_LIMIT)
        for name, values in found.items()
    }


def _most(values: Floats) -> Floats:
    return np.fmax.reduce(values, axis=-1)


def _least(values: Floats) -> Floats:
    return np.fmin.reduce(values, axis=-1)


def _steps(moduli: Floats, defined: Any) -> int:
    """Return how long the slowest decaying mode of any matrix takes to die away, plus a cycle of a periodic one."""
    ratios = (moduli / moduli[..., :1])[defined]
    slowest = np.max(ratios, where=ratios < 1 - TIE, initial=0.5)
    steps = 2 * moduli.shape[-1] + math.ceil(math.log(1e-14) / math.log(slowest))
    if steps > _MOST_STEPS:
        notify(
            "slow_to_settle",
            "the structure settles so slowly that the greatest amplification and attenuation cover only "
            f"{_MOST_STEPS:,} steps and the limit",
        )
    return min(steps, _MOST_STEPS)


def _sparse_transpose(scaled: Floats) -> csc_array | None:
    """Return Bᵀ in sparse form if B is one large matrix that is mostly zeros, as that of a long life table is."""
    stages = scaled.shape[-1]
    if scaled.ndim > 2 or stages < _SPARSE_FROM_STAGES or np.count_nonzero(scaled) > 5 * stages:
        return None
    from scipy.sparse import csc_array

    return csc_array(scaled.T)


def _resolvent_sums(scaled: Floats, sparse: csc_array | None, gap: Floats) -> Floats:
    """Return the column sums of (r − 1)(rI − B)⁻¹, where `gap` is r − 1."""
    stages = scaled.shape[-1]
    if sparse is None:
        gap = gap[..., None, None]
        system = (1 + gap) * np.eye(stages) - np.swapaxes(scaled, -1, -2)
        return (gap * np.linalg.solve(system, np.ones((*scaled.shape[:-1], 1))))[..., 0]
    from scipy.sparse import identity
    from scipy.sparse.linalg import spsolve

    return gap * spsolve(float(1 + gap) * identity(stages, format="csc") - sparse, np.ones(stages))


def _extremes(scaled: Floats, start: Floats, steps: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the extremes over time of each column sum of B^t, and of the total from `start`."""
    sums = np.ones(scaled.shape[:-1])
    highest, lowest, high, low = sums.copy(), sums.copy(), np.ones(sums.shape[:-1]), np.ones(sums.shape[:-1])
    sparse = _sparse_transpose(scaled)
    for _ in range(steps):
        if sparse is None:
            sums = (sums[..., None, :] @ scaled)[..., 0, :]
        else:
            sums = sparse @ sums
        total = (sums * start).sum(axis=-1)
        highest, lowest, high, low = (
            np.maximum(highest, sums),
            np.minimum(lowest, sums),
            np.maximum(high, total),
            np.minimum(low, total),
        )
    return highest, lowest, high, low


def _kreiss(scaled: Floats, own: Any, sign: int) -> Floats:
    """Return the greatest `sign` × column sum of (r − 1)(rI − B)⁻¹, on a grid of ln(r − 1) that closes in on it."""
    sparse = _sparse_transpose(scaled)
    centre, best = np.zeros(scaled.shape[:-2]), np.full(scaled.shape[:-2], -np.inf)
    for offsets in (np.linspace(-14, 14, 57), *(np.linspace(-width, width, 11) for width in (0.5, 0.1, 0.02, 0.004))):
        for point in np.add.outer(offsets, centre):
            sums = _resolvent_sums(scaled, sparse, np.exp(point))
            found = _most(np.where(own, sign * sums, np.nan))
            centre, best = np.where(found > best, point, centre), np.fmax(best, found)
    return best
