"""Least squares from many starting points at once, so that one batched call serves them all."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._core.parameters import Floats

Linearised = Callable[[Floats], tuple[Floats, Floats]]
"""From points (starts, parameters) to residuals (starts, data) and their slopes (starts, parameters, data)."""


def descend(
    model: Linearised, points: Floats, low: Any, high: Any, rounds: int, settled: float
) -> tuple[Floats, Floats]:
    """Take Levenberg–Marquardt steps within bounds, and return the points and their sums of squares.

    A parameter whose bounds are equal stays fixed. A start is done once it promises to gain less than the share
    `settled`.
    """
    low, high = np.broadcast_to(low, points.shape), np.broadcast_to(high, points.shape)
    points, identity = np.clip(points, low, high), np.eye(points.shape[1])

    def evaluated(at: Floats) -> tuple[Floats, Floats, Floats]:
        residuals, slopes = model(at)
        squares, curvature = np.square(residuals).sum(axis=-1), slopes @ slopes.transpose(0, 2, 1)
        gradient = (slopes @ residuals[..., None])[..., 0]
        broken = ~np.isfinite(squares + curvature.sum(axis=(1, 2)))
        squares[broken], gradient[broken], curvature[broken] = np.inf, 0.0, 0.0
        return squares, gradient, curvature

    squares, gradient, curvature = evaluated(points)
    damping, live = np.full(len(points), 1e-4), np.arange(len(points))
    for _ in range(rounds):
        at, slope = points[live], gradient[live]
        free = ~(((at <= low[live]) & (slope >= 0)) | ((at >= high[live]) & (slope <= 0)))
        system = curvature[live] * (free[:, :, None] & free[:, None, :])
        system += identity * (damping[live, None, None] * system + 1e-14 + ~free[:, :, None])
        step = -np.linalg.solve(system, (slope * free)[..., None])[..., 0]
        promising = -(step * slope).sum(axis=-1) > settled * squares[live]
        live, step = live[promising], step[promising]
        if not len(live):
            break
        step /= np.maximum(np.abs(step).max(axis=-1, keepdims=True) / 2, 1)
        trial = np.clip(points[live] + step, low[live], high[live])
        found = evaluated(trial)
        better = found[0] < squares[live]
        moved = live[better]
        points[moved] = trial[better]
        squares[moved], gradient[moved], curvature[moved] = (part[better] for part in found)
        damping[live] = np.where(better, damping[live] / 8 + 1e-12, np.maximum(damping[live] * 10, 0.03))
    return points, squares
