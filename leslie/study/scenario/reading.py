"""A scenario, read and checked, with its uncertain inputs set apart."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..._core.errors import InputError, one_of
from ..._core.notices import Notice, collected_notices, notify
from ..._core.parameters import Floats, Values, whole
from ...life import LifeHistory
from ...stages import EachYear
from ...uncertainty.distributions import Distribution, student, tabulated
from ...uncertainty.draws import Sampler
from ..findings import IndexTrend
from . import model_building
from .extrapolating import error_names
from .index_trend import with_trend
from .inputs import distributions_in, given_keys, with_values, without_points
from .natural_mortality import note_central_estimator
from .schema import Density, Fit, Observed, Spec, Uncertainty, checked
from .sense import require_sense
from .table_errors import flags_as_keys
from .toml_file import read_toml

if TYPE_CHECKING:
    from ...fitting.data import FitData
    from .fit_data import FitTables
    from .fit_model import PosteriorSampler
    from .stage_building import StageSource

MOST_DRAWS = 10**8
FIT_DRAWS = 2048
MOST_FIT_DRAWS = 100_000


@contextmanager
def under(key: str) -> Iterator[None]:
    """Say where in the scenario an error arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


class Scenario:
    """A scenario that is ready to run.

    Parameters
    ----------
    source
        A TOML file, or its tables as a mapping, in which any number may be a scipy distribution.
    draws, seed
        In place of the scenario's own.

    Attributes
    ----------
    files
        The scenario's file and the tables that it names, which no output may overwrite.
    has_distributions
        Whether the scenario itself gives any. An index's trend is drawn even where it does not.
    is_random
        Whether there is anything to draw: an uncertain input, or noise.
    regression_errors, residual_variance
        The deviates of a regression's coefficients, and the variance that scales them once it has been worked out.
    observed_inputs
        The keys of the distributions among the observations.
    trends
        The trend of each observation that is an index, by its position from 0.
    """

    def __init__(
        self, source: str | Path | Mapping[str, Any], *, draws: int | None = None, seed: int | None = None
    ) -> None:
        self.text: str | None = None
        self.files: list[Path] = []
        self._replaced_priors: dict[str, Values] | None = None
        self.trends: dict[int, IndexTrend] = {}
        self._index_correlations: dict[tuple[str, ...], float] = {}
        default_name = "Scenario"
        with collected_notices() as notices:
            if not isinstance(source, Mapping):
                path = Path(source)
                self.files.append(path)
                default_name = path.stem
                source, self.text = read_toml(path)
            as_written = checked(source)
            spec = without_points(as_written)
            require_sense(spec)
            observed = [self._with_trend(position, item) for position, item in enumerate(spec.observed or ())]
            self.fit_tables: FitTables | None = None
            self.fit_data: FitData | None = None
            if spec.fit is not None:
                self._read_fit(spec.fit)
            self.stage_source: StageSource | None = None
            if spec.stages is not None:
                from .stage_building import read_source

                with under("stages"), flags_as_keys():
                    self.stage_source = read_source(spec.stages, self._located)
        self.notices = [Notice(notice.code, notice.text) for notice in notices]
        self.name = spec.name or default_name
        self.has_distributions = bool(distributions_in(spec))
        self._spec = spec.model_copy(update={"observed": observed, "density": spec.density or Density()})
        self.settings = spec.uncertainty or Uncertainty()
        if draws is None:
            draws = self.settings.draws
            if spec.fit is not None and "draws" not in self.settings.model_fields_set:
                draws = FIT_DRAWS
        self.draws = whole("uncertainty.draws", draws, 2, MOST_DRAWS if spec.fit is None else MOST_FIT_DRAWS)
        self.seed = whole("uncertainty.seed", self.settings.seed if seed is None else seed, 0, 2**63 - 1)
        self.regression_errors = _regression_errors(self._spec)
        self.residual_variance: float | None = None
        self.observed_inputs = list(distributions_in(Spec.model_construct(observed=observed)))
        uncertain = distributions_in(self._spec) | self.regression_errors
        self.written_distributions = list(distributions_in(as_written) | uncertain)
        self.correlations = self._correlations(set(uncertain))
        if spec.stages is not None:
            uncertain = {name: tabulated(distribution) for name, distribution in uncertain.items()}
        self.sampler: Sampler | PosteriorSampler = Sampler(
            uncertain, self.seed, self.correlations, self.settings.quasi_random
        )
        self.is_random = bool(self.sampler.distributions or spec.noise or spec.fit or _has_random_years(spec))

    @property
    def with_distributions(self) -> Spec:
        """The scenario with its distributions in place."""
        return self._spec

    def with_posterior(self, fitted: dict[str, Floats]) -> Scenario:
        """Return the scenario whose draws are a fit's. Inputs that bear only on the future are still drawn afresh."""
        from .fit_model import PosteriorSampler

        own = {name: prior for name, prior in distributions_in(self._spec).items() if name not in fitted}
        future = {name: prior for name, prior in own.items() if name.partition(".")[0] not in ("fit", "density")}
        correlations = {pair: rank for pair, rank in self.correlations.items() if set(pair) <= set(future)}
        after = copy.copy(self)
        # The fit has taken the place of the remaining priors, and `Chain` does not read them.
        after._replaced_priors = {name: float(prior.ppf(0.5)) for name, prior in own.items() if name not in future}
        after.sampler = PosteriorSampler(fitted, Sampler(future, self.seed, correlations, self.settings.quasi_random))
        after.draws = len(next(iter(fitted.values())))
        after.has_distributions = True
        return after

    def _read_fit(self, plan: Fit) -> None:
        from .fit_data import fit_data
        from .fit_tables import fit_tables

        with flags_as_keys():
            self.fit_tables = fit_tables(plan, self._located)
        with under("fit"):
            self.fit_data = fit_data(plan, self.fit_tables)

    def _located(self, name: str) -> Path:
        """Return the path of a table, relative to the scenario's file, and keep outputs from overwriting it."""
        path = Path(name.replace("\\", "/"))
        if self.files:
            path = self.files[0].parent / path
            self.files.append(path)
        return path

    def is_drawn(self, key: str) -> bool:
        """Say whether the input with this dotted key, or any item of it, is a distribution."""
        path = key.split(".")
        return any(name.split(".")[: len(path)] == path for name in self.sampler.distributions)

    def at(self, values: Mapping[str, Values]) -> Spec:
        """Return the scenario with these values in place of its distributions. A fished age is rounded."""
        if self._replaced_priors is None:
            return with_values(self._spec, values)
        from .fit_model import with_fits_own

        assert self.fit_data is not None
        spec = with_values(self._spec, self._replaced_priors | dict(values))
        return with_fits_own(spec, values, first_year=int(self.fit_data.years[-1]))

    def inputs(self) -> dict[str, str]:
        """Return every key that was given, with its value as text."""
        return dict(given_keys(self._spec))

    def full_names(self, names: list[str]) -> tuple[str, ...]:
        """Return the dotted keys of the distributions that a correlation names, whether or not they have any width."""
        return tuple(_full_name(name, self.written_distributions) for name in names)

    def _correlations(self, uncertain: set[str]) -> dict[Any, float]:
        """Return the rank correlations by pair. A distribution of no width has no ranks to correlate."""
        correlations = {self.full_names(given.between): given.rank for given in self.settings.correlations or ()}
        correlations = self._index_correlations | correlations
        return {pair: rank for pair, rank in correlations.items() if set(pair) <= uncertain}

    def _with_trend(self, position: int, observed: Observed) -> Observed:
        if observed.index is None:
            return observed
        key = f"observed.{position + 1}"
        with under(f"{key}.index"), flags_as_keys():
            observed, self.trends[position], correlation = with_trend(observed, self._located(observed.index))
        if correlation is not None:
            self._index_correlations[f"{key}.r", f"{key}.abundance"] = correlation
        return observed


def life_history_of(source: Path | Mapping[str, Any]) -> LifeHistory:
    """Return a scenario's life history alone, with any distribution at its median."""
    if not isinstance(source, Mapping):
        source, _ = read_toml(source)
    scenario = Scenario({"life_history": source.get("life_history")})
    if scenario.has_distributions:
        notify(
            "distributions_at_medians",
            "the life history's distributions are taken at their medians, so the intervals leave out their uncertainty",
        )
    life = scenario.at(scenario.sampler.medians()).life_history
    assert life is not None
    note_central_estimator(life, "the life history")
    return model_building.life_history(life)


def _has_random_years(spec: Spec) -> bool:
    """Say whether `[stages]` has chance of its own, as it stands or in an alternative."""
    if spec.stages is None:
        return False
    changes = spec.stages.alternative or []
    tables = [spec.stages.rates, *(change.rates for change in changes)]
    rates = [rate for table in tables for rate in (table or {}).values()]
    return (
        spec.stages.matrices is not None
        or any(isinstance(rate, EachYear) for rate in rates)
        or any(change.catastrophe_probability is not None for change in changes)
    )


def _regression_errors(spec: Spec) -> dict[str, Distribution]:
    assert spec.density is not None and spec.observed is not None
    freedom = len(spec.observed) - spec.density.degree - 1
    if len(spec.observed) < 3 or spec.density.r_intrinsic is not None or freedom < 1 or spec.density.degree < 1:
        return {}
    return {
        name: student(freedom + position, 0.0, 1.0, "the regression's own error")
        for position, name in enumerate(error_names(spec.density.degree))
    }


def _full_name(name: str, names: list[str]) -> str:
    """Let the end of a key stand for it, where only one uncertain input ends so."""
    if not names:
        raise InputError("uncertainty.correlations names inputs, but none is a distribution that is drawn once")
    ending = [full for full in names if f".{full}".endswith(f".{name}")]
    if len(ending) == 1:
        return ending[0]
    return one_of("an input in uncertainty.correlations", name, names)
