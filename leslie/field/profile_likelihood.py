"""The sum of squares of the direct fit: its minimum, and its profiles.

A point is (ln r, ln N0, ln K). The model scales with K, so a projection needs only r and the depletion N0/K.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._core.errors import InputError
from .._core.parameters import Floats
from .search import descend
from .series import is_streaky

_NUDGE = 1e-6
_CAPACITY_REACH = math.log(1e4)  # K this far above the highest index stands for no limit at all
_LADDER = np.array([0.6, 1.0, 1.5, 2.5, 4.0, 8.0, 20.0, 100.0, np.inf])  # in half-widths of the quadratic interval
_SIDES = np.array([-1.0, 1.0] * 3)
_AXES = np.repeat(np.arange(3), 2)


class Surface:
    """Finds the best point on being made."""

    def __init__(
        self, log_totals: Callable[[Floats, Floats], Floats], log_index: Floats, lowest_r: float, highest_r: float
    ) -> None:
        self._log_totals, self._seen = log_totals, np.flatnonzero(~np.isnan(log_index))
        self._data, self.points = log_index[self._seen], len(self._seen)
        self.rates = (lowest_r, highest_r)
        least, most = self._data.min(), self._data.max()
        self._low, self._high = (
            np.array([lowest_r, least - 12, least - 5]),
            np.array([highest_r, most + 12, most + _CAPACITY_REACH]),
        )
        self._grid = self._survey()
        starts = self._grid[np.argsort(self._grid[:, 3])[[0, 1, 2, 4, 8, 16, 32, 64]], :3]
        self.least = math.inf
        self._improve(starts)

    def _improve(self, starts: Floats) -> None:
        points, squares = descend(self._linearised, starts, self._low, self._high, 8, 1e-4)
        leader = points[[np.argmin(squares)]]
        points, squares = descend(self._linearised, leader, self._low, self._high, 80, 1e-10)
        self.best, self.least = points[0], float(squares[0])
        if not math.isfinite(self.least):
            raise InputError(
                "the fit does not converge: under this life history and fishing, every trajectory dies out"
            )
        residuals, slopes = (part[0] for part in self._linearised(points))
        self._curvature, self.streaky = slopes @ slopes.T, is_streaky(residuals)
        inside = (self.best > self._low) & (self.best < self._high)
        pull = (slopes @ residuals) ** 2 / (np.diag(self._curvature) + 1e-12)
        self.converged = bool(np.all(pull[inside] < 1e-3 * self.least + 1e-12))

    def _survey(self) -> Floats:
        """Return a grid of points, each with the K that suits it best, and their sums of squares as a fourth column."""
        rates = np.concatenate([np.linspace(self._low[0], -4.5, 3), np.linspace(-4, self._high[0], 29)])
        depletions = np.concatenate([[-14, -11, -9], np.linspace(-7.5, -1.2, 13), np.linspace(-0.9, 0.9, 7), [1.6]])
        log_r, log_depletion = (axis.ravel() for axis in np.meshgrid(rates, depletions))
        gaps = self._data - self._log_totals(log_r, log_depletion)[:, self._seen]
        with np.errstate(invalid="ignore"):
            capacity = gaps.mean(axis=-1)
            squares = np.square(gaps - capacity[:, None]).sum(axis=-1)
        capacity = np.where(np.isfinite(squares), capacity, 0.0)
        return np.column_stack(
            [log_r, capacity + log_depletion, capacity, np.nan_to_num(squares, nan=1e300, posinf=1e300)]
        )

    def _linearised(self, points: Floats) -> tuple[Floats, Floats]:
        log_r, depletion = points[:, 0], points[:, 1] - points[:, 2]
        totals = self._log_totals(
            np.concatenate([log_r, log_r + _NUDGE, log_r]), np.concatenate([depletion, depletion, depletion + _NUDGE])
        )
        base, by_r, by_depletion = np.maximum(totals[:, self._seen], -700).reshape(3, len(points), -1)
        by_start = (by_depletion - base) / _NUDGE
        return base + points[:, 2:] - self._data, np.stack([(by_r - base) / _NUDGE, by_start, 1 - by_start], axis=1)

    def _profile(self, starts: Floats, axes: np.ndarray, rounds: int) -> tuple[Floats, Floats]:
        held = np.arange(3) == axes[:, None]
        return descend(
            self._linearised,
            starts,
            np.where(held, starts, self._low),
            np.where(held, starts, self._high),
            rounds,
            3e-4,
        )

    def _from_grid(self, values: Floats, axes: np.ndarray) -> Floats:
        """Return the best grid point for each held value. Moving N0 and K together costs n times the move squared."""
        move = values[:, None] - self._grid[:, :3].T[axes]
        squares = self._grid[:, 3] + np.where(
            axes[:, None] == 0, 1e6 * (np.abs(move) > 0.5) + self.points * move**2, self.points * move**2
        )
        chosen = np.argmin(squares, axis=1)
        along = np.where(axes[:, None] == 0, [1.0, 0.0, 0.0], [0.0, 1.0, 1.0])
        return self._grid[chosen, :3] + along * move[np.arange(len(values)), chosen, None]

    def limits(self, ratio: float, retries: int = 2) -> Floats:
        """Return, shape (3, 2), the outermost values whose profile is `ratio` times the least, or infinity."""
        allowed = max(self.least * (ratio - 1), 1e-16 * self.points)
        covariance = np.linalg.inv(self._curvature + 1e-13 * (1 + np.trace(self._curvature)) * np.eye(3))
        widths = np.minimum(np.sqrt(allowed * np.diag(covariance)), 0.7)[_AXES]
        values = self.best[_AXES, None] + (_SIDES * widths)[:, None] * _LADDER
        values = np.clip(values, self._low[_AXES, None], self._high[_AXES, None]).ravel()
        axes = np.repeat(_AXES, len(_LADDER))
        moves = np.clip(values - self.best[axes], -3 * widths.repeat(len(_LADDER)), 3 * widths.repeat(len(_LADDER)))
        straight = np.clip(
            self.best + np.clip(moves[:, None] * (covariance / np.diag(covariance)).T[axes], -2, 2),
            self._low,
            self._high,
        )
        straight[np.arange(len(axes)), axes] = values
        points, squares = self._profile(np.concatenate([straight, self._from_grid(values, axes)]), np.tile(axes, 2), 9)
        if retries and squares.min() < self.least - 0.02 * allowed:
            self._improve(points[[np.argmin(squares)]])
            return self.limits(ratio, retries - 1)

        chosen = np.arange(len(axes)) + len(axes) * (squares[len(axes) :] < squares[: len(axes)])
        points = np.concatenate([np.tile(self.best, (6, 1, 1)), points[chosen].reshape(6, -1, 3)], axis=1)
        excess = np.column_stack([np.zeros(6), (squares[chosen] - self.least).reshape(6, -1) / allowed])
        rows, rung = np.arange(6), _last_inside(excess)
        found = self._crossings(points[rows, rung], points[rows, np.minimum(rung + 1, len(_LADDER))], allowed)
        return np.where(rung == len(_LADDER), _SIDES * np.inf, found).reshape(3, 2)

    def _crossings(self, inner: Floats, outer: Floats, allowed: float) -> Floats:
        """Narrow each bracket until the root of the excess, which is nearly straight, can be interpolated."""
        rows, shares = np.arange(6), np.linspace(0, 1, 7)[:, None]
        for _ in range(3):
            starts = (inner[:, None] + shares * (outer - inner)[:, None]).reshape(-1, 3)
            points, squares = self._profile(starts, np.repeat(_AXES, len(shares)), 4)
            points, distance = (
                points.reshape(6, -1, 3),
                np.sqrt(np.maximum(squares - self.least, 0) / allowed).reshape(6, -1),
            )
            rung = np.minimum(_last_inside(distance), len(shares) - 2)
            inner, outer, near, far = (
                points[rows, rung],
                points[rows, rung + 1],
                distance[rows, rung],
                distance[rows, rung + 1],
            )
            if np.all(far - near < 0.25):
                break
        part = np.clip((1 - near) / np.maximum(far - near, 1e-12), 0, 1)
        return inner[rows, _AXES] + part * (outer - inner)[rows, _AXES]


def _last_inside(excess: Floats) -> np.ndarray:
    inside = excess <= 1
    inside[:, 0] = True
    return excess.shape[1] - 1 - np.argmax(inside[:, ::-1], axis=1)
