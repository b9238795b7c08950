"""To and from a post-breeding census, which counts just after the birth pulse and has the same λ."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.errors import InputError
from .._core.memory import require_room
from .._core.notices import notify, public
from .._core.parameters import Batched, Floats, Values
from ..life import Fishing, LifeHistory
from ..life.operands import Model
from .build import Matrices

if TYPE_CHECKING:
    import xarray as xr


def is_leslie(matrix: Floats) -> Any:
    """Say whether a matrix has entries only in its first row, its subdiagonal and its last diagonal cell."""
    allowed = np.eye(matrix.shape[-1], k=-1, dtype=bool)
    allowed[0] = allowed[-1, -1] = True
    return ~(matrix[..., ~allowed] > 0).any(axis=-1)


@public
def post_breeding_matrix(life: LifeHistory, fishing: Fishing | None = None) -> Floats | xr.DataArray:
    """Return the matrix of a census just after breeding, which has the same λ as `leslie_matrix`.

    Its classes are the ages 0 to w, the last, after a class of new eggs for an egg-layer. Its first row is survival at
    age x times fecundity at age x + 1, since a mother must live through the year to breed.

    Parameters
    ----------
    life
        A life history, or a batch of them.
    fishing
        A fishing mortality and the ages that it falls on. By default there is none.

    Returns
    -------
    An array of shape (..., n, n), for n classes, whose columns are the classes that animals leave. For a labelled batch
    it is a DataArray by `to_age` and `from_age`.

    See Also
    --------
    from_post_breeding_matrix : The way back.
    leslie_matrix : The matrix of a census just before breeding.

    Examples
    --------
    >>> post_breeding_matrix(LifeHistory([0.5, 0.8, 0.0], [0, 1, 4]))[0].tolist()
    [0.5, 3.2, 0.0]
    """
    model = Model(life, fishing)
    model.life.use_as_it_stands("a post-breeding matrix")
    batch, rates, eggs = model.batch, model.rates(), int(life.egg_stage)
    n = model.ages + eggs
    require_room(batch.size * n * n, f"{batch.size:,} matrices of {n} × {n}", "growth_rate and project need no matrix")
    matrix, index, at_end = np.zeros((*batch.shape, n, n)), np.arange(eggs, n), model.life.ages == rates.last
    matrix[..., 0, eggs:] = rates.survival * np.where(at_end, rates.fecundity, np.roll(rates.fecundity, -1, axis=-1))
    matrix[..., index[1:], index[:-1]] = (rates.survival * ~at_end)[..., :-1]
    matrix[..., index, index] += rates.survival * at_end
    if eggs:
        matrix[..., 1, 0] = rates.egg[..., 0]
    batch.explain(matrix.sum(axis=(-1, -2)))
    ages = np.arange(n) - eggs
    return batch.array(matrix, "post_breeding_matrix", to_age=ages, from_age=ages) if batch.dims else matrix


@public
def from_post_breeding_matrix(matrix: Values, *, egg_stage: bool = False) -> LifeHistory:
    """Return the life history of a post-breeding Leslie matrix whose first class is the newborn, or the new eggs.

    Parameters
    ----------
    matrix
        A square matrix or a stack, with entries only in the first row, the subdiagonal and the last diagonal cell,
        which makes a plus group. The first row is the mother's survival times her fecundity, not fecundity alone.
    egg_stage
        Whether the first class is new eggs, which hatch a year later.

    Returns
    -------
    A life history with the same λ. If the last class breeds and its survival is not in the matrix, that is taken from
    the class before, with a warning.

    See Also
    --------
    post_breeding_matrix : The way back.
    """
    matrices = Matrices(matrix)
    values = matrices.over(matrices.batch)
    if matrices.n < 2 + egg_stage or not np.all(is_leslie(values)):
        raise InputError(
            "a Leslie matrix has at least two classes, and entries only in its first row, subdiagonal and last "
            "diagonal cell"
        )
    top, stay = values[..., 0, :], values[..., -1, -1:]
    survival = np.concatenate([np.diagonal(values, -1, -2, -1), stay], axis=-1)
    plus_group = bool(np.any(stay > 0))
    unsplit = (top[..., -1:] > 0) & (stay == 0)
    if unsplit.any():
        notify(
            "last_survival_assumed",
            "the last class breeds but its survival is not in the matrix; it is taken from the class before, "
            "which leaves λ as it is",
        )
        survival[..., -1:] = np.where(unsplit, survival[..., -2:-1], stay)
    if np.any((top > 0) & (survival == 0)):
        raise InputError("a class breeds without surviving the year, which a post-breeding matrix cannot hold")
    fecundity = np.insert(np.divide(top, survival, out=np.zeros_like(survival), where=survival != 0), 0, 0.0, axis=-1)
    survival = np.concatenate([survival, stay], axis=-1)
    if not unsplit.any() and np.all(
        (stay[..., 0] == 0) | np.isclose(fecundity[..., -1], fecundity[..., -2], rtol=1e-13, atol=0)
    ):
        survival, fecundity = survival[..., :-1], fecundity[..., :-1]

    def labelled(schedule: Floats) -> Batched:
        schedule = schedule[..., int(egg_stage) :]
        return (
            matrices.batch.array(schedule, "schedule", age=np.arange(schedule.shape[-1]))
            if matrices.batch.dims
            else schedule
        )

    egg = matrices.batch.label(survival[..., 0], "egg_survival") if egg_stage else None
    return LifeHistory(labelled(survival), labelled(fecundity), egg_survival=egg, plus_group=plus_group)
