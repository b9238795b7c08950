"""The exact median and central 95% of more values than memory holds, with next to no sorting.

The draws so far bracket each quantile. Of later draws, only those inside a bracket are kept, and the rest are counted.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.parameters import Floats, Mask
from .._simd.compiling import Kernel

LEVELS = np.array([0.5, 0.025, 0.975])
_REACH = 5.5  # standard errors of a rank on each side; chance goes past that once in 25 million
_ROOM = 2.0  # times the values that are expected inside a bracket
_LEAST_ROOM = 64
_BELOW, _AT_LOW, _INSIDE, _AT_HIGH = range(4)


class Missed(Exception):
    """A quantile is outside its bracket, so the early draws were not like the later ones."""


class Brackets(NamedTuple):
    """The ends of each bracket, by level and then by series, and the share of values that the widest should hold."""

    low: Floats
    high: Floats
    share: float


def _ranks(levels: Floats, count: int) -> NDArray[np.int64]:
    """Return the places, from 0, of the least values with at least these shares at or below them."""
    return np.clip(np.ceil(levels * count * (1 - 1e-12)) - 1, 0, count - 1).astype(np.int64)


def _margins(count: int) -> Floats:
    return _REACH * np.sqrt(LEVELS * (1 - LEVELS) / count)


def brackets_of(ordered: Floats) -> Brackets:
    """Return the brackets that sorted values give, of shape (series, draws)."""
    count = ordered.shape[1]
    margins = _margins(count)
    low, high = (np.ascontiguousarray(ordered[:, _ranks(LEVELS + side * margins, count)].T) for side in (-1, 1))
    return Brackets(low, high, 2 * float(margins.max()))


@Kernel
def _sift(
    values: Floats,
    usable: Mask,
    low: Floats,
    high: Floats,
    counts: NDArray[np.int64],
    kept: Floats,
    touched: NDArray[np.uint64],
) -> None:
    """Count each value against its series' three brackets. Only the last loop branches, on the few that touch one."""
    for draw in range(len(values)):
        if not usable[draw]:
            continue
        row = values[draw]
        touched[:] = 0
        for level in range(3):
            below = counts[_BELOW, level]
            lows = low[level]
            highs = high[level]
            for series in range(len(row)):
                below[series] += row[series] < lows[series]
                touched[series] |= (row[series] >= lows[series]) & (row[series] <= highs[series])
        found = np.uint64(0)
        for series in range(len(row)):
            is_touched = touched[series]
            touched[found] = series
            found += is_touched
        for place in touched[:found]:
            value = row[place]
            for level in range(3):
                start = low[level, place]
                end = high[level, place]
                counts[_AT_LOW, level, place] += value == start
                counts[_AT_HIGH, level, place] += (value == end) & (value != start)
                # The value is written in any case, to the place that the next one inside will take.
                kept[level, place, np.uint64(min(counts[_INSIDE, level, place], kept.shape[2] - 1))] = value
                counts[_INSIDE, level, place] += (value > start) & (value < end)


@dataclass
class Bracketed:
    """Counts of the values below each bracket, at its ends and strictly inside, and the last of those themselves.

    `kept` has, for each level, some arrays with a row for each series, padded with NaN.
    """

    brackets: Brackets
    count: int
    counts: NDArray[np.int64]
    kept: list[list[Floats]]
    rank_error = 0.0

    @classmethod
    def of(cls, values: Floats, usable: Mask, brackets: Brackets) -> Bracketed:
        """Sift the `usable` rows of `values`, of shape (draws, series)."""
        count = int(np.count_nonzero(usable))
        if values.shape[1] == 1:
            return cls._of_one(values[:, 0] if count == len(values) else values[usable, 0], brackets)
        values = np.ascontiguousarray(values, dtype=float)
        room = int(_ROOM * brackets.share * len(values)) + _LEAST_ROOM
        while True:
            counts = np.zeros((4, *brackets.low.shape), dtype=np.int64)
            kept = np.empty((*brackets.low.shape, room))
            _sift(values, usable, brackets.low, brackets.high, counts, kept, np.empty(values.shape[1], dtype=np.uint64))
            if counts[_INSIDE].max() < room:
                break
            room = int(counts[_INSIDE].max()) + 1
        parts = [
            [np.where(np.arange(inside.max()) < inside[:, None], own[:, : inside.max()], np.nan)]
            for own, inside in zip(kept, counts[_INSIDE], strict=True)
        ]
        return cls(brackets, count, counts, parts)

    @classmethod
    def _of_one(cls, values: Floats, brackets: Brackets) -> Bracketed:
        """The kernel's loops run along the series, so for one series NumPy is quicker."""
        counts = np.zeros((4, len(LEVELS), 1), dtype=np.int64)
        kept = []
        for level, (low, high) in enumerate(zip(brackets.low[:, 0], brackets.high[:, 0], strict=True)):
            reaches = values >= low
            near = values[reaches & (values <= high)].astype(float)
            inside = near[(near > low) & (near < high)]
            at_low = np.count_nonzero(near == low)
            counts[:, level, 0] = (
                len(values) - np.count_nonzero(reaches),
                at_low,
                len(inside),
                len(near) - len(inside) - at_low,
            )
            kept.append([inside[None]])
        return cls(brackets, len(values), counts, kept)

    def add(self, other: Bracketed) -> None:
        """Take in another chunk, which was sifted by the same brackets."""
        self.count += other.count
        self.counts += other.counts
        for own, more in zip(self.kept, other.kept, strict=True):
            own += more

    def _inside(self, level: int) -> Floats:
        """Return the values inside one level's brackets, in order."""
        if len(self.kept[level]) > 1 or not self._is_sorted(level):
            joined = np.concatenate([*self.kept[level], np.full((self.counts.shape[2], 1), np.nan)], axis=1)
            joined[np.isnan(joined)] = np.inf  # nothing strictly inside a bracket is infinite, and this sorts faster
            joined.sort(axis=1)
            self.kept[level] = [joined[:, : self.counts[_INSIDE, level].max() + 1].copy()]
        return self.kept[level][0]

    def _is_sorted(self, level: int) -> bool:
        return self.kept[level][0].shape[1] > 0 and bool(np.all(self.kept[level][0][:, -1] == np.inf))

    def _at_rank(self, level: int, rank: int) -> Floats:
        """Return each series' value of this rank, or the nearer end of its bracket where that is outside."""
        inside = self._inside(level)
        place = rank - self.counts[_BELOW, level] - self.counts[_AT_LOW, level]
        found = inside[np.arange(len(inside)), np.clip(place, 0, inside.shape[1] - 1)]
        found = np.where(place < self.counts[_INSIDE, level], found, self.brackets.high[level])
        return np.where(place < 0, self.brackets.low[level], found)

    def require_a_hit(self) -> None:
        """Raise `Missed` unless every quantile is in its bracket."""
        ranks = _ranks(LEVELS, self.count)[:, None]
        if np.any((ranks < self.counts[_BELOW]) | (ranks >= self.counts.sum(axis=0))):
            raise Missed

    def narrowed(self) -> Bracketed:
        """Return the same values under the narrower brackets that so many of them allow."""
        margins = _margins(self.count)
        low, high = (
            np.array(
                [self._at_rank(level, rank) for level, rank in enumerate(_ranks(LEVELS + side * margins, self.count))]
            )
            for side in (-1, 1)
        )
        counts = np.zeros_like(self.counts)
        kept = []
        for level, (new_low, new_high) in enumerate(zip(low[..., None], high[..., None], strict=True)):
            inside = self._inside(level)
            values = np.column_stack([self.brackets.low[level], inside, self.brackets.high[level]])
            times = np.column_stack([self.counts[_AT_LOW, level], inside < np.inf, self.counts[_AT_HIGH, level]])
            is_inside = (values > new_low) & (values < new_high)
            groups = [values < new_low, values == new_low, is_inside, (values == new_high) & (new_high > new_low)]
            counts[:, level] = [(times * group).sum(axis=1) for group in groups]
            ordered = np.sort(np.where(is_inside, values, np.nan), axis=1)
            kept.append([ordered[:, : counts[_INSIDE, level].max()].copy()])
        counts[_BELOW] += self.counts[_BELOW]
        return Bracketed(Brackets(low, high, 2 * float(margins.max())), self.count, counts, kept)

    def at(self, probabilities: Sequence[float] | Floats) -> Floats:
        """Return shape (series, 3), as `Quantiles.at` does. The probabilities must be `LEVELS`."""
        assert np.allclose(probabilities, LEVELS), "only the median and the central 95% are bracketed"
        return np.column_stack([self._at_rank(level, rank) for level, rank in enumerate(_ranks(LEVELS, self.count))])
