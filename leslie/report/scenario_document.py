"""A scenario's result as a short argument: each rate under its name, how it was obtained, and what follows."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from ..life._estimators import ESTIMATORS
from ..study.result import Result, rate_label
from . import harvest_figures, recovery_figures, sources
from .document import Document, Drawing, Section, estimate, shown, with_interval
from .harvest_sections import harvest_answer, harvest_sections, prior_section
from .risk_sections import risk_sections

Summary = dict[str, Any]
_HOW = {
    "eq. 9": "from one observation and its depletion, as r_conditional / (1 − N/K) (eq. 9)",
    "eq. 12": "from the line through two observations, at zero abundance (eq. 12)",
    "regression": "as the intercept of r_conditional regressed on abundance",
    "given": "as given in the scenario",
}


def scenario_document(result: Result) -> Document:
    """Put a scenario's result into words."""
    summary = result.summary
    sections = [
        *_observations(summary),
        *_feasibility(summary),
        *_projection(summary),
        *risk_sections(summary),
    ]
    sections += [*prior_section(summary), *harvest_sections(summary)]
    drawings, inputs = list(_drawings(result)), list(summary["inputs"].items())
    return Document(
        summary["name"],
        list(_answer(summary)),
        sections,
        result.warnings,
        drawings,
        inputs,
        list(_methods(summary)),
        summary["seed"],
    )


def _answer(summary: Summary) -> Iterator[str]:
    r = summary.get("r_intrinsic")
    if r and r["method"]:
        limits = (
            f" ({r['interval_kind']}: {shown(r['lower'], 3)} to {shown(r['upper'], 3)})" if r["interval_kind"] else ""
        )
        if r["interval_kind"] and (r["lower"] is None or r["upper"] is None):
            limits = f" (lower limit {r['lower']:.3g})" if r["upper"] is None else f" (upper limit {r['upper']:.3g})"
        yield (
            f"r_intrinsic, the unfished growth rate as abundance goes to zero, is {r['value']:.3g} a "
            f"year{limits}, {_HOW[r['method']]}."
        )
        if (feasible := summary["feasibility"]) and feasible["upper_bound"] < r["value"]:
            yield (
                f"That is more than the life history allows: its upper bound is {feasible['upper_bound']:.3g}, "
                "which is used from here on."
            )
    elif r:
        yield (
            "r_conditional, the unfished growth rate at the observed density, is "
            f"{estimate(summary, 'r_conditional')} a year. It is not the maximum, r_intrinsic."
        )
    for run in summary["projection"][:6]:
        rate, horizon = rate_label(run["fishing_mortality"]), len(run["total"]) - 1
        if run["target"] is None:
            yield (
                f"At F = {rate}, abundance goes from {shown(run['total'][0])} to {shown(run['total'][-1])} in "
                f"{horizon} years."
            )
            continue
        key, goal = (
            ("years_to_target", f"the target of {shown(run['target'])}")
            if "years_to_target" in run
            else ("years_to_half_capacity", "half of K")
        )
        if run[key] is None:
            yield (
                f"At F = {rate}, the population does not reach {goal} within {horizon} "
                f"years{' in most draws' * ('recovery' in run)}."
            )
        elif run[key] == 0:
            yield (
                f"At F = {rate}, the population starts at or above {goal}, and is at {shown(run['total'][-1])} "
                f"after {horizon} years."
            )
        else:
            yield (
                f"At F = {rate}, the population reaches {goal} in {estimate(run, key, partial(_years, horizon))} years."
            )
    yield from harvest_answer(summary)
    if matrices := summary.get("random_matrices"):
        yield (
            "With a matrix drawn at random each year, the stochastic growth rate is "
            f"{matrices['stochastic_growth_rate']['simulated']:.3g} a year."
        )


def _years(horizon: int, years: Any) -> str:
    return f"over {horizon}" if years is None else str(years)


def _observations(summary: Summary) -> Iterator[Section]:
    if not (observed := summary["observed"]):
        return
    said = [
        "r_achieved is the growth seen in the field. Recruitment is solved to give it under the fishing of the "
        "time; lifting that fishing gives r_conditional, which holds at that abundance only."
    ]
    columns = {
        "abundance": "abundance",
        "r_achieved": "r_achieved",
        "fishing_mortality": "F",
        "r_conditional": "r_conditional",
    }
    columns |= {
        "first_year_survival": "S0",
        "recruitment_product": "recruitment product",
        "realised_recruitment_product": "realised",
    }
    columns = {key: label for key, label in columns.items() if any(key in item for item in observed)}
    if "recruitment_product" in columns:
        said.append(
            "For an egg-layer only the product of fecundity, egg survival and S0 is known. It is also the "
            "least number of "
            "female eggs a year that can give this growth; the realised product is what fishing leaves of it."
        )
    for number, item in enumerate(observed, 1):
        if item["source"] == "index":
            said.append(
                f"Observation {number} is the trend of {item['index']} from {item['from_year']:g} to "
                f"{item['to_year']:g} "
                f"({item['points']} points, standard error {item['standard_error']:.3g}; "
                f"{'; '.join(item['readings'])})."
            )
        elif item["source"] == "first_year_survival":
            said.append(
                f"Observation {number} gives S0, so its rate is r_predicted, ln λ of the fished matrix, standing "
                "in for r_achieved."
            )
    if summary["r_intrinsic"]["method"] not in (None, "given"):
        said.append(
            f"K is {estimate(summary, 'carrying_capacity')}. The extrapolation takes the ages as stable; during a "
            "fast recovery they are not, and r_intrinsic comes out low."
        )
    rows = [
        [*(estimate(item, key) if key in item else None for key in columns), item["fished_ages"]] for item in observed
    ]
    yield Section("From r_achieved to r_conditional", said, [*columns.values(), "fished"], rows)


def _feasibility(summary: Summary) -> Iterator[Section]:
    if found := summary.get("feasibility"):
        said = [
            f"This r_intrinsic needs a first-year survival of {estimate(found, 'first_year_survival_needed')}, "
            f"against an adult survival of {estimate(found, 'adult_survival')}.",
            f"With S0 equal to adult survival, growth is {estimate(found, 'upper_bound')} a year. That is an "
            "upper bound, not an estimate.",
        ]
        if found["range"] and found["range"][0] < found["range"][1]:
            said.append(f"The feasible range of r_intrinsic is {found['range'][0]:.3g} to {found['range'][1]:.3g}.")
        yield Section("What the life history allows", said)


def _projection(summary: Summary) -> Iterator[Section]:
    if not (runs := summary["projection"]):
        return
    years, banded = summary["years"], "total_lower" in runs[0]
    if summary["response"]:
        said = (
            f"The {summary['response']} response, with r_intrinsic {estimate(summary, 'r_projected')} and K "
            f"{estimate(summary, 'carrying_capacity')}"
        )
    else:
        said = "No density dependence, at r_conditional"
    said += (
        f"; fishing on {runs[0]['fished_ages']}. Abundance is females aged 1 and "
        f"up{', with the central 95% of draws' * banded}."
    )
    last = len(years) - 1
    steps = sorted({0, last // 5, last // 2, last} if banded else {0, min(5, last), min(10, last), last * 2 // 5, last})
    rows = []
    for run in runs:
        median, lower, upper = (run.get(key, run["total"]) for key in ("total", "total_lower", "total_upper"))
        cells = [with_interval(median[t], lower[t], upper[t], partial(shown, digits=3)) for t in steps]
        rows.append([rate_label(run["fishing_mortality"]), *cells])
        if "aggregate_total" in run:
            rows.append(["  without ages (eq. 6)", *(shown(run["aggregate_total"][t], 3) for t in steps)])
    yield Section("Projection", [said], ["F", *(f"year {years[t]}" for t in steps)], rows)


def _drawings(result: Result) -> Iterator[Drawing]:
    summary = result.summary
    runs, harvest = [*summary["projection"], summary.get("random_matrices", {})], summary.get("harvest", {})
    if summary.get("r_intrinsic", {}).get("method") and (
        summary["observed"] or math.isfinite(summary["carrying_capacity"]) or summary["feasibility"]
    ):
        yield Drawing(
            "Growth against abundance, and its extrapolation to r_intrinsic.",
            partial(recovery_figures.plot_density_dependence, result),
        )
    if summary["projection"]:
        yield Drawing("The projection under each fishing mortality.", partial(recovery_figures.plot_recovery, result))
    if {"r_intrinsic", "r_conditional"} & set(summary.get("uncertainty", {}).get("drivers", ())):
        yield Drawing(
            "The growth rate over the draws: median and central 95%.",
            partial(recovery_figures.plot_distribution, result),
        )
    for event in ("recovery", "quasi_extinction"):
        if any(event in run for run in runs):
            yield Drawing(
                f"The probability of {event.replace('_', '-')} by each year.",
                partial(recovery_figures.plot_risk, result, event=event),
            )
    for key, caption, plot in (
        ("yield_curve", "Equilibrium catch against F, at the inputs' medians.", harvest_figures.plot_yield),
        (
            "slot_map",
            "Growth when only the ages from the first to the last capture are fished.",
            harvest_figures.plot_slot_map,
        ),
        (
            "hoenig_gruber",
            "The first-year survival that each F needs for equilibrium.",
            harvest_figures.plot_hoenig_gruber,
        ),
    ):
        if key in harvest:
            yield Drawing(caption, partial(plot, result))


def _methods(summary: Summary) -> Iterator[str]:
    if "r_intrinsic" in summary:
        yield (
            "The model is a pre-breeding Leslie matrix of females, with λ from the Euler–Lotka equation. The "
            f"four rates and the equation numbers are those of: {sources.GEDAMKE}"
        )
    if (estimator := summary["inputs"].get("life_history.natural_mortality")) in ESTIMATORS:
        yield f"Natural mortality is estimated after {ESTIMATORS[estimator].source}."
    if summary["projection"] and summary["response"]:
        yield (
            "Each year, density sets recruitment, fishing is applied, and the matrix multiplies the ages. A "
            "total as the start is spread over the stable ages."
        )
    if summary.get("response") == "allee":
        yield f"The Allee response follows Figure 1 of: {sources.CORTES}"
    if "uncertainty" in summary:
        yield (
            "Each draw runs through the whole chain. Where an input is a distribution, a value is the median "
            "of the draws. The alternatives share their draws and random years."
        )
    if "harvest" in summary:
        yield (
            "Equilibria are solved for, and checked for stability by the Jacobian. Catch is Baranov's. The "
            "curve of S0 against F is Hoenig and Gruber's (1990), as Gedamke et al. describe it."
        )
    if "random_matrices" in summary:
        yield (
            "Each year draws one of the given matrices, independently. The approximation to the stochastic "
            "growth rate is Tuljapurkar's, for small noise."
        )
