"""The projection loop of plain matrices."""

from __future__ import annotations

from .._core.batch import LANES
from .._core.parameters import Floats
from .._simd.compiling import Kernel
from .._simd.lanes import as_block, peek, scrambled, splat
from .._simd.random import one_uniform


@Kernel
def project_matrices(
    matrices: Floats,
    thresholds: Floats,
    starts: Floats,
    weights: Floats,
    members: Floats,
    totals: Floats,
    abundance: Floats,
    weighted: Floats,
    scratch: Floats,
    seed: int,
) -> None:
    """n becomes A·n, with A drawn by the cumulative `thresholds`, or with a negative `seed` taken in turn."""
    stages, spare = starts.shape[1], as_block(scratch)
    choices = matrices.shape[1] // (stages * stages)
    now, then = scratch[2 * LANES : 2 * LANES + stages], scratch[2 * LANES + stages :]
    for member in range(len(totals)):
        entries, weight = matrices[min(member, len(matrices) - 1)], weights[min(member, len(weights) - 1)]
        spare[0] = scrambled(splat(members[min(member, len(members) - 1), 0]), seed)
        key = peek(spare, 0, 0)
        for i in range(stages):
            now[i] = starts[min(member, len(starts) - 1), i]
        for year in range(totals.shape[1]):
            chosen = min(year, choices - 1)
            if seed >= 0:
                u, chosen = one_uniform(key, year, spare), 0
                while chosen < choices - 1 and u > thresholds[0, chosen]:
                    chosen += 1
            total = counted = 0.0
            for i in range(stages):
                total, counted, value = total + now[i], counted + weight[i] * now[i], 0.0
                for j in range(stages):
                    value += entries[(chosen * stages + i) * stages + j] * now[j]
                then[i] = value
                if abundance.shape[1]:
                    abundance[member, year * stages + i] = now[i]
            totals[member, year] = total
            if weighted.shape[1]:
                weighted[member, year] = counted
            now, then = then, now
