"""A scenario, read and checked, with its uncertain inputs set apart."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..._core.errors import InputError, one_of
from ..._core.notices import collected_notices, notify
from ..._core.parameters import whole
from ...life import LifeHistory
from ...projection.calendar import MOST_YEARS
from ...tables.text import decode, read_bytes
from ...uncertainty.distributions import Distribution
from ...uncertainty.draws import Sampler
from . import model_building
from .schema import Density, Observed, Section, Spec, Uncertainty, checked

MOST_DRAWS = 10**8
REGRESSION_ERROR = "regression.error"


@contextmanager
def under(key: str) -> Iterator[None]:
    """Say where in the scenario an error arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def _substituted(value: Any, key: str, change: Callable[[str, Distribution], Any]) -> Any:
    if isinstance(value, Distribution):
        return change(key.lstrip("."), value)
    if isinstance(value, Section):
        given = [(name, item) for name, item in value if name in value.model_fields_set]
        return value.model_copy(update={name: _substituted(item, f"{key}.{name}", change) for name, item in given})
    if isinstance(value, dict):
        return {name: _substituted(item, f"{key}.{name}", change) for name, item in value.items()}
    if isinstance(value, list):
        return [_substituted(item, f"{key}.{position}", change) for position, item in enumerate(value, 1)]
    return value


def _parsed(path: Path) -> tuple[dict[str, Any], str]:
    text, guessed = decode(read_bytes(path), path.name)
    if guessed:
        notify("encoding_guessed", f"{path.name} is not UTF-8, and was read as {guessed}")
    try:
        return tomllib.loads(text), text
    except tomllib.TOMLDecodeError as error:
        reason = str(error)
    plain = text.translate(str.maketrans({"“": '"', "”": '"', "\xa0": " ", "−": "-", "\u200b": None}))
    if plain != text:  # as a word processor leaves it
        try:
            return tomllib.loads(plain), plain
        except tomllib.TOMLDecodeError as error:
            reason = str(error)
    place = re.search(r"at line (\d+)", reason)
    line = text.split("\n")[int(place[1]) - 1].strip()[:100] if place else ""
    hint = "; a number takes a decimal point, not a comma" if re.search(r"=\s*-?\d+,\d", line) else ""
    hint = "; write a path with / or in single quotation marks" if "\\" in line else hint
    raise InputError(f"{path.name} is not valid TOML: {reason}{f' in `{line}`' * bool(line)}{hint}")


class Scenario:
    """`source` is a TOML file, or its tables as a mapping, in which any number may be a scipy distribution."""

    def __init__(
        self, source: str | Path | Mapping[str, Any], *, draws: int | None = None, seed: int | None = None
    ) -> None:
        self.text: str | None = None
        self.files: list[Path] = []
        with collected_notices() as notices:
            if not isinstance(source, Mapping):
                self.files.append(Path(source))
                source, self.text = _parsed(self.files[0])
            spec = checked(source)
            self.name = spec.name or (self.files[0].stem if self.files else "Scenario")
            _require_sense(spec)
            self.has_distributions = bool(_distributions(spec))
            self.trends: dict[int, dict[str, Any]] = {}
            observed = [self._with_trend(position, item) for position, item in enumerate(spec.observed or ())]
        self.warnings = list(map(str, notices))
        self._spec = spec.model_copy(update={"observed": observed, "density": spec.density or Density()})
        self.settings = settings = spec.uncertainty or Uncertainty()
        self.draws = whole("uncertainty.draws", settings.draws if draws is None else draws, 2, MOST_DRAWS)
        self.seed = whole("uncertainty.seed", settings.seed if seed is None else seed, 0, 2**63 - 1)
        uncertain = _distributions(self._spec)
        freedom = len(observed) - self._spec.density.degree - 1  # type: ignore[union-attr]
        if uncertain and len(observed) > 2 and freedom > 0 and self._spec.density.r_intrinsic is None:  # type: ignore[union-attr]
            uncertain[REGRESSION_ERROR] = _student(freedom, 0.0, 1.0, "the regression's own error")
        pairs: Any = {
            tuple(_full_name(name, list(uncertain)) for name in c.between): c.rank for c in settings.correlations or ()
        }
        self.sampler = Sampler(uncertain, self.seed, pairs, settings.quasi_random)
        self.is_random = bool(uncertain or spec.noise)

    def at(self, values: Mapping[str, Any]) -> Spec:
        """Return the scenario with these values in place of its distributions. A fished age is rounded."""
        return _substituted(
            self._spec,
            "",
            lambda key, _: np.rint(values[key]) if key.endswith((".from_age", ".to_age")) else values[key],
        )

    def inputs(self) -> dict[str, str]:
        """Return every key that was given, with its value as text."""
        return dict(_listed(self._spec, ""))

    def _with_trend(self, position: int, observed: Observed) -> Observed:
        if observed.index is None:
            return observed
        from ...field import trend
        from ...tables.grid import ReadOptions
        from ...tables.series import read_index

        path = (self.files[0].parent if self.files else Path()) / observed.index.replace("\\", "/")
        self.files += [path] * bool(self.files)
        with under(f"observed.{position + 1}.index"):
            series = read_index(path, ReadOptions(observed.columns or {}, observed.sheet, decimal=observed.decimal))
            fit = trend(
                series.columns["index"],
                series.columns["year"],
                from_year=observed.from_year,
                to_year=observed.to_year,
                zeros=observed.zeros,
            )
        self.trends[position] = {
            "index": observed.index,
            "from_year": float(fit.years[0]),
            "to_year": float(fit.years[-1]),
        }
        self.trends[position] |= {
            "points": fit.points,
            "standard_error": fit.standard_error,
            "readings": series.readings,
        }
        rate = (
            _student(fit.points - 2, fit.r_achieved, fit.standard_error, "the index's trend")
            if fit.standard_error
            else fit.r_achieved
        )
        return observed.model_copy(
            update={"r": rate, "abundance": fit.mean_index if observed.abundance is None else observed.abundance}
        )


def life_history_of(source: Path | Mapping[str, Any]) -> LifeHistory:
    """Return a scenario's life history alone, with any distribution at its median."""
    given = source if isinstance(source, Mapping) else _parsed(source)[0]
    scenario = Scenario({"life_history": given.get("life_history")})
    if scenario.has_distributions:
        notify(
            "distributions_at_medians",
            "the life history's distributions are taken at their medians, so the intervals leave out their uncertainty",
        )
    spec: Any = scenario.at(scenario.sampler.medians())
    return model_building.life_history(spec.life_history)


def _student(freedom: int, centre: float, error: float, what: str) -> Distribution:
    from scipy.stats import t

    return Distribution(
        t(freedom, centre, error),
        f"{what}: Student's t about {centre:.4g}, with scale {error:.3g} and {freedom} degrees of freedom",
    )


def _distributions(spec: Spec) -> dict[str, Distribution]:
    found: dict[str, Distribution] = {}
    _substituted(spec, "", found.setdefault)
    return found


def _listed(section: Section, prefix: str) -> Iterator[tuple[str, str]]:
    for name, value in section:
        if isinstance(value, Section):
            yield from _listed(value, f"{prefix}{name}.")
        elif isinstance(value, list) and all(isinstance(item, Section) for item in value):
            for position, item in enumerate(value, 1):
                yield from _listed(item, f"{prefix}{name}.{position}.")
        elif name in section.model_fields_set and value is not None:
            yield prefix + name, value if isinstance(value, str) else re.sub(r"(?<=\d)\.0\b", "", repr(value))


def _full_name(name: str, names: list[str]) -> str:
    """Let the end of a key stand for it, where only one uncertain input ends so."""
    ending = [full for full in names if f".{full}".endswith(f".{name}")]
    if not names:
        raise InputError("uncertainty.correlations names inputs, but none is a distribution")
    return ending[0] if len(ending) == 1 else one_of("an input in uncertainty.correlations", name, names)


def _require_sense(spec: Spec) -> None:
    """Refuse keys that are each well formed but do not go together, or that nothing would use."""
    if spec.life_history is None and (
        spec.random_matrices is None or spec.model_fields_set - {"name", "random_matrices", "uncertainty"}
    ):
        raise InputError("the table [life_history] is missing")
    density, count = spec.density or Density(), len(spec.observed or ())
    for position, observed in enumerate(spec.observed or (), 1):
        if sum(value is not None for value in (observed.r, observed.first_year_survival, observed.index)) != 1:
            raise InputError(f"observed.{position} must give exactly one of r, first_year_survival and index")
        if observed.index is None and (
            idle := observed.model_fields_set & {"from_year", "to_year", "zeros", "columns", "sheet", "decimal"}
        ):
            raise InputError(f"observed.{position}.{min(idle)} needs index, the file of the survey series")
        needed = density.r_intrinsic is None and (count > 1 or density.carrying_capacity is not None)
        if needed and observed.abundance is None and observed.index is None:
            raise InputError(
                f"observed.{position}.abundance is missing; r_intrinsic needs the abundance of each observation"
            )
    if len({observed.weight is None for observed in spec.observed or ()}) > 1:
        raise InputError("weight is missing from some of [[observed]]; give it for all of them, or for none")
    for key, sign in (("r_intrinsic_lower", 1), ("r_intrinsic_upper", -1)):
        if (limit := getattr(density, key)) is not None:
            if not isinstance(density.r_intrinsic, float):
                raise InputError(f"density.{key} needs density.r_intrinsic as a plain number")
            if sign * (limit - density.r_intrinsic) > 0:
                raise InputError(
                    f"density.{key} is {limit:g}, on the wrong side of r_intrinsic, {density.r_intrinsic:g}"
                )
    if density.degree != 1 and count < 3:
        raise InputError(
            f"density.degree is for a regression, which needs three or more of [[observed]]; there are {count}"
        )
    if (
        spec.projection is None
        and spec.noise is not None
        and (spec.harvest is None or spec.harvest.rebuild_years is None)
    ):
        notify(
            "noise_without_projection",
            "[noise] has no [projection] to act on, so it gives only the stochastic growth rate",
        )
    if spec.projection is not None:
        years = whole("projection.years", spec.projection.years, 1, MOST_YEARS)
        if (spec.projection.initial is None) == (spec.projection.initial_by_age is None):
            raise InputError(
                "projection.initial is missing, or is given along with initial_by_age; give exactly one of them"
            )
        for rates in spec.projection.fishing_mortality:
            if isinstance(rates, list) and len(rates) != years:
                raise InputError(
                    f"projection.fishing_mortality has a list of {len(rates)} rates; F by year needs "
                    f"{years}, one a year"
                )
    if spec.harvest is not None and spec.harvest.model_fields_set & {
        "rebuild_target",
        "rebuild_probability",
        "rebuild_years",
    }:
        if spec.harvest.rebuild_years is None:
            raise InputError("harvest.rebuild_years is missing; a rebuilding limit needs it")
        if spec.projection is None:
            raise InputError("harvest.rebuild_years needs [projection], which gives the initial abundance")
