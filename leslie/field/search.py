"""Least squares from many starting points at once, so that one batched call serves them all.

scipy's `least_squares` takes one start at a time. The fit of an index has several minima, and its profiles need a
search at each of their points; the fit of mean lengths starts from hundreds of change years. Each model costs little
more for a batch of points than for one, so all starts advance here in the time that scipy would spend on a few.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.parameters import Floats

Linearised = Callable[[Floats], tuple[Floats, Floats]]
"""From points (starts, parameters) to residuals (starts, data) and their slopes (starts, parameters, data)."""


class _Quadratic(NamedTuple):
    """The sum of squares at each point, with half its gradient and Gauss and Newton's half of its Hessian."""

    squares: Floats
    gradient: Floats
    curvature: Floats


def descend(
    model: Linearised, points: Floats, low: Floats | float, high: Floats | float, rounds: int, settled: float
) -> tuple[Floats, Floats]:
    """Take Levenberg–Marquardt steps within bounds, and return the points and their sums of squares.

    A parameter whose bounds are equal stays fixed. A start is done once it promises to gain less than the share
    `settled`.
    """
    low = np.broadcast_to(low, points.shape)
    high = np.broadcast_to(high, points.shape)
    points = np.clip(points, low, high)
    squares, gradient, curvature = _quadratic(model, points)
    damping = np.full(len(points), 1e-4)
    live = np.arange(len(points))
    for _ in range(rounds):
        slope = gradient[live]
        held_low = (points[live] <= low[live]) & (slope >= 0)
        held_high = (points[live] >= high[live]) & (slope <= 0)
        step = _damped_step(slope, curvature[live], damping[live], free=~(held_low | held_high))
        promising = -(step * slope).sum(axis=-1) > settled * squares[live]
        live = live[promising]
        if not len(live):
            break
        step = step[promising]
        step /= np.maximum(np.abs(step).max(axis=-1, keepdims=True) / 2, 1)  # no parameter moves by more than 2
        trial = np.clip(points[live] + step, low[live], high[live])
        found = _quadratic(model, trial)
        better = found.squares < squares[live]
        moved = live[better]
        points[moved] = trial[better]
        squares[moved] = found.squares[better]
        gradient[moved] = found.gradient[better]
        curvature[moved] = found.curvature[better]
        damping[live] = np.where(better, damping[live] / 8 + 1e-12, np.maximum(damping[live] * 10, 0.03))
    return points, squares


def _quadratic(model: Linearised, points: Floats) -> _Quadratic:
    """Evaluate the model. A point where it overflows gets an infinite sum, and nowhere to go."""
    residuals, slopes = model(points)
    squares = np.square(residuals).sum(axis=-1)
    gradient = (slopes @ residuals[..., None])[..., 0]
    curvature = slopes @ slopes.transpose(0, 2, 1)
    broken = ~np.isfinite(squares + curvature.sum(axis=(1, 2)))
    squares[broken] = np.inf
    gradient[broken] = 0.0
    curvature[broken] = 0.0
    return _Quadratic(squares, gradient, curvature)


def _damped_step(gradient: Floats, curvature: Floats, damping: Floats, free: NDArray[np.bool_]) -> Floats:
    """Solve (H + damping·diag H)·step = −gradient for the free parameters; the others' step is 0."""
    system = curvature * (free[:, :, None] & free[:, None, :])
    system += np.eye(free.shape[1]) * (damping[:, None, None] * system + 1e-14 + ~free[:, :, None])
    uphill = np.linalg.solve(system, (gradient * free)[..., None])[..., 0]
    return -np.asarray(uphill, dtype=np.float64)
