"""The documents of a species table, a matrix analysis and a set of mortality estimates."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core.errors import InputError
from ..life._estimators import ESTIMATORS
from . import sources, species_figures, structure_figures
from .document import Document, Drawing, Section, shown, with_interval

if TYPE_CHECKING:
    from ..study.from_tables.species import SpeciesRates

_SHORT = {
    "from_spawners_per_spawner": "spawners",
    "demographic_invariant": "invariant",
    "without_juvenile_mortality": "ERRONEOUS",
}
_HEADLINES = {
    "pardo": "pardo, with M = 2/(maturity + maximum age)",
    "myers": "myers, with the M or the survival to maturity that is given or estimated",
    "from_spawners_per_spawner": "from_spawners_per_spawner",
}
_MOST_FAILURES, _MOST_NOTES = 50, 10


def species_document(result: SpeciesRates, most_rows: int | None = None) -> Document:
    """Put a species table's rates into words, with at most so many rows."""
    columns, failures, count = result.columns, result.failures, len(result.lines)
    rates = np.array(columns["rmax"], dtype=float)
    known = rates[~np.isnan(rates)]
    answer = [f"{len(known):,} of {count:,} rows have an rmax."]
    if len(known):
        answer[0] += (
            f" It is {known[0]:.3g} a year."
            if len(known) == 1
            else f" The median is {np.median(known):.3g} a year, and the range {known.min():.3g} to {known.max():.3g}."
        )
        answer.append(
            "The headline rmax is by "
            + "; or by ".join(text for name, text in _HEADLINES.items() if name in columns["rmax_method"])
            + "."
        )
    said = ["All rates are per year. rebound is a proxy, and f_extinct is a fishing mortality."]
    if "without_juvenile_mortality" in columns:
        said.append(
            "ERRONEOUS is without_juvenile_mortality, a published error that omits survival to maturity and "
            "overstates rmax. Use it only to audit old figures."
        )
    if result.seed is not None:
        said.append(
            "Where a trait is a range, a value is the median of the draws, and brackets hold their central 95%."
        )
    cut = slice(most_rows)
    if most_rows is not None and count > most_rows:
        said.append(f"The first {most_rows:,} rows are shown; --output writes them all.")
    limits = [columns.get(f"rmax{end}", columns["rmax"])[cut] for end in ("", "_lower", "_upper")]
    notes = [
        f"FAILED: {error}" if error else note or ""
        for error, note in zip(columns["error"][cut], columns["note"][cut], strict=True)
    ]
    cells = [
        columns["species"][cut],
        list(map(with_interval, *limits)),
        *(columns[name][cut] for name in (*result.methods, "natural_mortality_used", "natural_mortality_source")),
        notes,
    ]
    header = ["species", "rmax", *(_SHORT.get(name, name) for name in result.methods), "M", "source of M", "note"]
    sections = [
        Section("How the table was read", result.readings),
        Section("rmax by method", said, header, list(zip(*cells, strict=True))),
    ]
    warnings = failures[:_MOST_FAILURES] + [f"and {len(failures) - _MOST_FAILURES:,} more rows failed"] * (
        len(failures) > _MOST_FAILURES
    )
    noted = [f"{name}: {note}" for name, note in zip(columns["species"], columns["note"], strict=True) if note]
    warnings += noted[:_MOST_NOTES] + [f"and {len(noted) - _MOST_NOTES:,} more rows have a note"] * (
        len(noted) > _MOST_NOTES
    )
    drawings = [Drawing("Each species under each method.", partial(species_figures.plot_rmax_by_method, result))] * (
        len(failures) < count
    )
    if np.isfinite(result.previous + rates).any():
        drawings.append(
            Drawing(
                "The headline rmax against the published error, with M = 1.65/maturity.",
                partial(species_figures.plot_previous_and_updated, result),
            )
        )
    methods = [
        f"pardo, myers and f_extinct include survival to maturity, as in: {sources.PARDO}",
        "eberhardt, skalski and demographic_invariant take first breeding a year after maturity, and rebound "
        f"doubles mortality. They are set out in: {sources.CORTES}",
        f"Spawners per spawner are turned into rmax as in: {sources.HUTCHINGS}",
    ]
    return Document(
        f"rmax: {result.name}",
        answer,
        sections,
        warnings,
        drawings,
        [("table", result.name), ("rows", f"{count:,}")],
        methods,
        result.seed,
    )


def analysis_document(result: Any, warnings: list[str]) -> Document:
    """Put the analysis of one matrix or life history into words."""
    if result["dominant_eigenvalue"].ndim:
        raise InputError("a report is of one matrix or life history; select one from the batch")
    value, rate = float(result["dominant_eigenvalue"]), float(result["growth_rate"])
    kind = result["growth_rate"].attrs["long_name"].partition(":")[0]
    answer = [
        f"λ is {value:.7g}, so the population "
        f"{'grows' if value > 1 + 1e-9 else 'declines' if value < 1 - 1e-9 else 'stays level'}: r = {rate:.4g} "
        "a time step.",
        "That is "
        f"{kind if 'age' in result.dims else 'r_conditional, or r_predicted if the matrix includes fishing'}: it "
        "holds at the density where these rates were measured, and is not r_intrinsic, the maximum.",
    ]
    single = [
        [name, shown(v.item(), 7), f"undefined: {why}" if (why := v.attrs.get("undefined")) else ""]
        for name, v in result.data_vars.items()
        if not v.ndim
    ]
    vectors = [result[name].values.tolist() for name in ("stage", "stable_distribution", "reproductive_value")]
    header = ["age" if "age" in result.dims else "stage", "stable_distribution", "reproductive_value"]
    if "age" in result.dims:
        header += ["survival_elasticity", "fecundity_elasticity"]
        vectors += [result[name].sel(age=result["stage"]).values.tolist() for name in header[3:]]
    read = [result.attrs.get("census") or result.attrs["notes"], *result.attrs.get("readings", ())]
    reasons = [f"{name} is undefined: {why}." for name in header[1:] if (why := result[name].attrs.get("undefined"))]
    sections = [
        Section("How the table was read", [text for text in read if text]),
        Section("The population", [], ["quantity", "value", ""], single),
        Section(f"By {header[0]}", reasons, header, list(zip(*vectors, strict=True))),
    ]
    stages = list(map(str, vectors[0]))
    if "age" not in result.dims and len(stages) <= 15:
        sections.append(
            Section(
                "Elasticities, from column to row",
                [],
                ["", *stages],
                [[s, *row] for s, row in zip(stages, result["elasticity"].values.round(6).tolist(), strict=True)],
            )
        )
    plots = {
        "stable_distribution": structure_figures.plot_stable_distribution,
        "reproductive_value": structure_figures.plot_reproductive_value,
        "elasticity": structure_figures.plot_elasticities,
    }
    drawings = [
        Drawing(name.replace("_", " ").capitalize() + ".", partial(plot, result))
        for name, plot in plots.items()
        if np.isfinite(result[name]).all()
    ]
    inputs = (
        [
            (f"matrix, row {s}", ", ".join(map(shown, row)))
            for s, row in zip(stages, result["matrix"].values.tolist(), strict=True)
        ]
        if len(stages) <= 70
        else []
    )
    methods = [
        "λ is the spectral radius of the matrix. Sensitivities come from its left and right eigenvectors, and "
        "the transient indices are of the matrix divided by λ (Stott et al. 2011).",
        f"On why ln λ of a life table is not the maximum growth rate: {sources.GEDAMKE}",
    ]
    name = result.attrs.get("name", "matrix")
    return Document(f"Analysis: {name}", answer, sections, warnings, drawings, [("table", name), *inputs], methods)


def mortality_document(result: Any, warnings: list[str]) -> Document:
    """Put the result of `mortality.compare` into words."""
    rates = dict(zip(result["estimator"].values.tolist(), result.values.tolist(), strict=True))
    constant = {
        name: values[0]
        for name, values in rates.items()
        if not ESTIMATORS[name].varies_with_age and math.isfinite(values[0])
    }
    answer = [
        f"{len(rates)} estimators apply. They are empirical guesses from other species, and none is a measurement."
    ]
    if constant:
        answer.append(
            f"Those with one value for all ages give M from {min(constant.values()):.3g} to "
            f"{max(constant.values()):.3g} a year."
        )
    rows = [[name, f"{m:.4f}", f"{math.exp(-m):.4f}", ESTIMATORS[name].source] for name, m in constant.items()]
    sections = [Section("One value for all ages", [], ["estimator", "M", "survival", "source"], rows)]
    last = result.sizes["age"] - 1
    ages = sorted({age for age in (0, 1, 2, 5, 10, last // 2, last) if age <= last})
    rows = [
        [name, *(values[age] for age in ages), ESTIMATORS[name].source]
        for name, values in rates.items()
        if ESTIMATORS[name].varies_with_age
    ]
    if rows:
        sections.append(
            Section(
                "M by age",
                ["--output and --json hold every age."],
                ["estimator", *(f"age {age}" for age in ages), "source"],
                rows,
            )
        )
    return Document(
        "Natural mortality",
        answer,
        sections,
        warnings,
        [Drawing("Survival by age.", partial(species_figures.plot_survival, result))],
    )
