"""The documents of the estimates from field data."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any

from . import field_figures
from .document import Document, Drawing, Section, shown, with_interval

if TYPE_CHECKING:
    from ..field import CountGrowth, IndexFit, MeanLengthFit, RecruitRate, StockRecruitment, Trend
    from ..study.from_tables.species_comparison import Comparison


def trend_document(fit: Trend, walk: CountGrowth, extinction: dict[str, Any] | None) -> Document:
    """Put the two estimates of r_achieved into words."""
    answer = [
        f"r_achieved is {fit.r_achieved:.4g} a year from {fit.years[0]:g} to {fit.years[-1]:g} ({fit.points} "
        f"points, mean index {fit.mean_index:.4g}).",
        "It is the growth under the fishing and density of those years, and not r_intrinsic.",
    ]
    rows = [
        ["log-linear trend", fit.r_achieved, fit.standard_error, fit.lower, fit.upper, "error in the survey"],
        [
            "counts (Dennis et al. 1991)",
            walk.mu,
            walk.standard_error,
            walk.lower,
            walk.upper,
            "random years, exact counts",
        ],
    ]
    said = ["Both take the years as independent. Those of a moving average are not, and its errors come out too small."]
    sections = [
        Section(
            "r_achieved, with its 95% interval",
            said,
            ["method", "estimate", "standard error", "lower", "upper", "assumes"],
            rows,
        )
    ]
    sections.append(
        Section(
            "Variance of yearly log growth", [with_interval(walk.variance, walk.variance_lower, walk.variance_upper)]
        )
    )
    if extinction:
        chances = extinction["probability"]
        years = sorted({min(year, len(chances)) for year in (5, 10, 20, 50, len(chances))})
        said = [
            f"From the last count, {walk.last_count:g}. The chance of ever getting there is "
            f"{extinction['ever']:.3g}, in {shown(extinction['mean_years'])} years on average."
        ]
        sections.append(
            Section(
                f"Falling to {extinction['threshold']:g}",
                said,
                ["within years", "probability"],
                [[year, chances[year - 1]] for year in years],
            )
        )
    return Document(
        "Trend",
        answer,
        sections,
        drawings=[Drawing("The index and its trend.", partial(field_figures.plot_trend, fit))],
    )


def length_document(fit: MeanLengthFit) -> Document:
    """Put a mean-length fit into words."""
    rates, years = fit.total_mortality, fit.change_years
    steps = "".join(f", then {z:.3g} from {year:.1f}" for z, year in zip(rates[1:], years, strict=True))
    starts = [
        "the start",
        *(f"{year:.2f} ± {shown(error, 2)}" for year, error in zip(years, fit.change_year_errors, strict=True)),
    ]
    columns = [starts, rates, fit.standard_errors, *([fit.fishing_mortality] if fit.fishing_mortality else [])]
    header = ["from", "Z", "standard error", "F = Z − M"][: len(columns)]
    choices = [[count, f"{aic:.2f}", "chosen" * (count == len(years))] for count, aic in fit.aic_by_changes.items()]
    sections = [
        Section(
            "Total mortality",
            ["Gedamke & Hoenig 2006; with no change, Beverton and Holt's. Both assume constant recruitment."],
            header,
            list(zip(*columns, strict=True)),
        ),
        Section("Number of changes", [], ["changes", "AIC", ""], choices),
    ]
    drawing = Drawing("Mean length and its fit.", partial(field_figures.plot_mean_length, fit))
    return Document(
        "Mortality from mean length",
        [f"Total mortality Z is {rates[0]:.3g} a year{steps}."],
        sections,
        drawings=[drawing],
    )


def fit_document(fit: IndexFit) -> Document:
    """Put the direct fit into words."""
    answer = [f"r_intrinsic is {with_interval(fit.r_intrinsic, fit.lower, fit.upper)} a year."]
    answer.append(
        "The series cannot identify K."
        if math.isnan(fit.carrying_capacity)
        else f"K is {fit.carrying_capacity:.4g}, in the units of the index."
    )
    rows = [
        ["r_intrinsic", fit.r_intrinsic, fit.lower, fit.upper],
        ["K", fit.carrying_capacity, fit.carrying_capacity_lower, fit.carrying_capacity_upper],
        [f"abundance in {fit.years[0]:g}", fit.initial, fit.initial_lower, fit.initial_upper],
    ]
    said = [
        f"The age-structured logistic model, fitted to {fit.points} points, whose logarithms scatter with SD "
        f"{fit.sigma:.3g}. The limits are 95% profile-likelihood intervals."
    ]
    drawing = Drawing("The index and its fit.", partial(field_figures.plot_index_fit, fit))
    return Document(
        "Direct fit",
        answer,
        [Section("Estimates", said, ["quantity", "estimate", "lower", "upper"], rows)],
        drawings=[drawing],
    )


def recruits_document(fits: list[StockRecruitment], rates: list[RecruitRate]) -> Document:
    """Put stock-recruitment fits into words. The first is the headline."""
    first = fits[0]
    answer = [
        f"The {first.curve} curve's slope at the origin is {with_interval(first.alpha, first.lower, first.upper)} "
        f"recruits per spawner, from {first.points} pairs."
    ]
    if rates:
        answer.append(
            f"rmax is {with_interval(rates[0].rmax, rates[0].lower, rates[0].upper)} a year. Its 95% interval "
            "carries the slope's error only."
        )
    else:
        answer.append(
            "For rmax, give --age-at-maturity with --semelparous, or with --natural-mortality and "
            "--spawners-per-recruit."
        )
    rows = [
        [
            f.curve,
            with_interval(f.alpha, f.lower, f.upper),
            f"{f.beta:.4g} ± {f.beta_error:.2g}",
            f.residual_sd,
            f"{f.aic:.2f}",
        ]
        for f in fits
    ]
    sections = [Section("Curves", [], ["curve", "α", "β", "residual SD", "AIC"], rows)]
    if rates:
        rows = [
            [
                f.curve,
                r.lifetime_spawners_per_spawner,
                r.annual_spawners_per_spawner,
                with_interval(r.rmax, r.lower, r.upper),
            ]
            for f, r in zip(fits, rates, strict=True)
        ]
        sections.append(Section("Spawners per spawner", [], ["curve", "in a lifetime", "in a year", "rmax"], rows))
    return Document(
        "Spawners and recruits",
        answer,
        sections,
        drawings=[Drawing("Recruits against spawners.", partial(field_figures.plot_recruits, fits))],
    )


def comparison_document(found: Comparison) -> Document:
    """Put a comparison across species into words."""
    rows = [
        [name, row["median"], row["lower"], row["upper"], int(row["points"])] for name, row in found.medians.iterrows()
    ]
    answer = ["The median rmax is " + ", ".join(f"{row[1]:.3g} for {row[0]}" for row in rows[:6]) + "."]
    sections = [
        Section("Medians, with 95% bootstrap intervals", [], ["group", "median", "lower", "upper", "rows"], rows)
    ]
    drawings = [Drawing("Median rmax by group.", partial(field_figures.plot_across_species, found.medians))]
    if model := found.model:
        trait = f"ln({found.trait})" if model.log_trait else found.trait
        answer.append(
            f"ln rmax changes by {model.coefficients['trait']:.3g} ± {model.standard_errors['trait']:.2g} for "
            f"each unit of {trait}{', in the first class' * ('class' in model.tests)}."
        )
        said = [f"By maximum likelihood on {model.points} rows; the log-likelihood is {model.log_likelihood:.6g}."]
        sections += [
            Section(
                "Mixed model of ln rmax",
                said,
                ["term", "estimate", "standard error"],
                [[name, value, model.standard_errors[name]] for name, value in model.coefficients.items()],
            ),
            Section(
                "Variation",
                [],
                ["level", "SD", "share of variance"],
                [[name, sd, f"{model.variance_shares[name]:.0%}"] for name, sd in model.standard_deviations.items()],
            ),
            Section(
                "Likelihood-ratio tests",
                [],
                ["term", "χ²", "degrees of freedom", "p"],
                [[name, *test.values()] for name, test in model.tests.items()],
            ),
        ]
        drawings.append(
            Drawing(
                "rmax against the trait.", partial(field_figures.plot_across_species, model, trait=str(found.trait))
            )
        )
    return Document("rmax across species", answer, sections, drawings=drawings)
