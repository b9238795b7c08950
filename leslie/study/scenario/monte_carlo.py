"""Run a scenario's draws chunk by chunk, keeping only what its summary needs."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ..._core.errors import MISSING_INPUT, InputError, Rejection, first, screening
from ..._core.memory import require_room
from ..._core.notices import BatchNotice, Notice, collected_notices
from ..._core.parameters import Floats
from ...projection.readings import count_by_year
from ...uncertainty.chunks import in_order
from ...uncertainty.priors import log_sums, steepness
from ...uncertainty.quantiles import Quantiles
from .growth_rates import Chain, possible_draws
from .projections import futures
from .reading import Scenario

SAMPLE = 32_768
"""The draws that are kept whole, for figures, drivers and harvest limits; also the most in a chunk."""
_CHUNK_VALUES = 4_000_000
_EXACT_VALUES = 20_000_000
_POINTS = 2_000

Progress = Callable[[int, int], None]


@dataclass
class Gathered:
    """What a chunk of draws, or all of them, came to."""

    draws: int = 0
    possible: int = 0
    quantiles: dict[str, Quantiles] = field(default_factory=dict)
    sums: dict[str, Floats] = field(default_factory=dict)
    reasons: dict[str, int] = field(default_factory=dict)
    """How many draws each rule made impossible, or kept from being projected."""
    notices: dict[Hashable, tuple[str, int]] = field(default_factory=dict)
    """The first wording of each, and the draws that it concerns; 0 for all alike."""
    sample: dict[str, Floats] = field(default_factory=dict)

    def add(self, other: Gathered) -> None:
        """Take in the next chunk."""
        self.draws, self.possible, self.sample = (
            self.draws + other.draws,
            self.possible + other.possible,
            self.sample or other.sample,
        )
        for key, quantiles in other.quantiles.items():
            self.quantiles.setdefault(key, Quantiles()).add(quantiles)
        self.sums |= {key: self.sums.get(key, 0) + values for key, values in other.sums.items()}
        self.reasons |= {rule: self.reasons.get(rule, 0) + count for rule, count in other.reasons.items()}
        for kind, (text, count) in other.notices.items():
            known = self.notices.get(kind, (text, 0))
            self.notices[kind] = known[0], known[1] + count

    def warnings(self) -> list[str]:
        """Return the notices, each with the share of draws that it concerns."""
        return [
            f"{text} (one of {count:,} such draws in {self.draws:,})" if count else text
            for text, count in self.notices.values()
        ]


def tally_notices(notices: Sequence[Notice], possible: Any) -> dict[Hashable, tuple[str, int]]:
    """Count the possible draws behind each notice. Notices about some of the draws are one if they share a code."""
    found: dict[Hashable, tuple[str, Any]] = {}
    for notice in notices:
        if not (isinstance(notice, BatchNotice) and notice.members.shape == possible.shape):
            found[notice.code, notice.text] = notice.text, False
        elif (members := notice.members & possible).any():
            wording, known = found.get(notice.code) or (notice.describe(first(members)), False)
            found[notice.code] = wording, members | known
    return {kind: (text, int(np.count_nonzero(members))) for kind, (text, members) in found.items()}


def _reasons(rejections: list[Rejection], failed: Any, otherwise: str) -> dict[str, int]:
    counts: dict[str, int] = {}
    for rejection in (r for r in rejections if r.rule != MISSING_INPUT):
        counts[rejection.rule] = counts.get(rejection.rule, 0) + int(np.count_nonzero(failed & rejection.members))
        failed = failed & ~rejection.members
    return {rule: count for rule, count in (counts | {otherwise: int(np.count_nonzero(failed))}).items() if count}


def _chunk(scenario: Scenario, exact: bool, start: int, stop: int) -> Gathered:
    size, values = stop - start, scenario.sampler(start, stop)
    found = Gathered(size)

    def keep(key: str, draws: Any, usable: Any) -> None:
        draws = np.broadcast_to(draws, (size, *np.shape(draws)[-1:] * key.endswith("total"))).reshape(size, -1)
        usable = usable & ~np.isnan(draws[:, -1])
        found.quantiles[key] = Quantiles.of((draws if usable.all() else draws[usable]).T, None if exact else _POINTS)
        if start == 0 and not key.endswith("total"):
            found.sample[key] = np.where(usable, draws[:, 0], np.nan)

    with collected_notices() as notices, screening() as rejections:
        chain = Chain(scenario, values)
        rates = chain.rates()
        possible = possible_draws(rates, size)
        rates |= {} if chain.capacity is None else {"carrying_capacity": chain.capacity}
        if np.ndim(chain.r_projected):
            found.sums["prior"] = log_sums(chain.r_projected[possible])
            rates |= {
                f"steepness_{curve}": steepness(chain.life, chain.r_projected, curve=curve)
                for curve in ("beverton_holt", "ricker")
            }
            rates["generation_time"] = chain.generation_time
        for key, draws in rates.items():
            keep(key, draws, possible)
        found.possible, projected = int(np.count_nonzero(possible)), possible
        found.reasons = _reasons(rejections, ~possible, "a rate has no solution")
        for position, future in enumerate(
            futures(chain, scenario.seed, np.arange(start, stop)) if chain.spec.projection else ()
        ):
            usable = possible & ~np.isnan(future["total"][..., -1])
            projected = projected & usable
            for name, draws in future.items():
                keep(f"projection.{position}.{name}", draws, usable)
                if name.startswith("years_to"):
                    years = np.broadcast_to(draws, size)[usable]
                    found.sums[f"projection.{position}.{name}"] = count_by_year(years, chain.spec.projection.years)
        unprojected = _reasons(rejections, possible & ~projected, "the observations imply no carrying capacity")
        found.reasons |= {f"not projected: {rule}": count for rule, count in unprojected.items()}
    found.notices = tally_notices(notices, possible)
    if start == 0:
        found.sample |= {f"input.{name}": draws for name, draws in values.items()}
    return found


def gather(scenario: Scenario, centre: Chain, scheduler: str | None, progress: Progress | None) -> Gathered:
    """Run every draw. The chunks depend on the scenario alone, so the result is the same wherever they run."""
    plan, draws = centre.spec.projection, scenario.draws
    years, series = (plan.years + 1, (plan.years + 1) * len(plan.fishing_mortality)) if plan else (1, 0)
    size = int(np.clip(_CHUNK_VALUES // max(years, 4 * len(centre.life._ages)) // 16 * 16, 64, SAMPLE))
    exact = draws * (series + 20) <= _EXACT_VALUES
    require_room(
        series * min(draws, 60_000),
        f"the bands of {draws:,} draws over {years - 1:,} years",
        "ask for fewer years or draws",
    )
    spans = [(start, min(start + size, draws)) for start in range(0, draws, size)]
    total = Gathered()
    for chunk in in_order(partial(_chunk, scenario, exact), spans, scheduler):
        total.add(chunk)
        if progress:
            progress(total.draws, draws)
    if not total.possible or not total.quantiles.get("projection.0.total", Quantiles(count=1)).count:
        raise InputError(f"all {draws:,} draws are impossible: {'; '.join(total.reasons)}")
    return total
