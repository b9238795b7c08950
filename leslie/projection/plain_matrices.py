"""Project a plain matrix, one that changes by year, or a random choice among several."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.batch import LANES, Batch
from .._core.errors import InputError
from .._core.parameters import NOT_NEGATIVE, Parameter, Values, flag, number, schedule
from ..matrix.build import Matrices
from ..matrix.spectrum import perron
from .calendar import fixed, year_labels
from .noise import RandomMatrices
from .request import Request, Trajectories, account_for_overflow, checked_seed


def project_matrix(source: Any, request: Request) -> Trajectories:
    """Check, and run the kernel. A total is spread over the stable stages of the first, or the mean, matrix."""
    from . import _plain_matrix_kernel

    random = isinstance(source, RandomMatrices)
    request.check(random)
    stack = Matrices(source.matrices) if random else Matrices(source)
    n, by_age, weighted = stack.n, flag("by_age", request.by_age), request.weights is not None
    entries = Parameter("the matrix", source.matrices.ravel()) if random else stack.parameter
    years = year_labels(request.years, [entries])
    entries = entries.along("year")
    if request.initial is None:
        start = numbers_by_stage("initial_by_age", request.initial_by_age, n)
    else:
        typical = (
            np.tensordot(source.probabilities, source.matrices, 1)
            if random
            else entries.values[..., : n * n].reshape(*entries.shape, n, n)
        )
        start = _spread(number("initial", request.initial, NOT_NEGATIVE), entries.holding(perron(typical).right))
    weights = numbers_by_stage("weights", request.weights, n) if weighted else Parameter("weights", np.ones(n))
    fixed(start, weights)
    widths = [len(years) * columns for columns in (1, by_age * n, weighted)]
    batch, parts, member = request.members([entries, start, weights], random, sum(widths))
    thresholds = Parameter("probabilities", np.cumsum(source.probabilities) if random else np.ones(1))
    seed = checked_seed(request.seed) if random else -1
    totals, abundance, counted = batch.run(
        _plain_matrix_kernel.project_matrices,
        (parts[0], thresholds, *parts[1:], member),
        widths,
        (seed,),
        scratch=3 + 2 * n // LANES,
        cost=len(years) * n * n * 4,
    )
    account_for_overflow(batch, totals, years)
    result = Trajectories(batch, {"total": (("year",), totals)}, {"year": years}, seed if random else None)
    if by_age:
        result.variables["abundance"] = (("year", "stage"), abundance.reshape(*totals.shape, n))
        result.coords["stage"] = source.stages if random else stack.stages
    if weighted:
        result.variables["weighted_total"] = (("year",), counted)
        return replace(result, counted="weighted_total")
    return result


def numbers_by_stage(name: str, value: Values | None, stages: int) -> Parameter:
    """Check a number for each stage."""
    checked = schedule(name, value, NOT_NEGATIVE, 1, "stage")
    if checked.rows.shape[1] != stages:
        raise InputError(f"{name} has {checked.rows.shape[1]} stages; the matrix has {stages}")
    return checked


def _spread(total: Parameter, shares: Parameter) -> Parameter:
    if not shares.shape and np.isnan(shares.values).any():
        raise InputError("this matrix has no single stable distribution to spread initial over; give initial_by_age")
    batch = Batch(total, shares)
    return batch.parameter("initial", batch.aligned(total) * batch.aligned(shares))
