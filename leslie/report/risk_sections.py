"""The parts of a scenario's document that come from draws and random years."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..study.result import rate_label
from .document import Section, estimate, shown, with_interval

Summary = dict[str, Any]


def risk_sections(summary: Summary) -> list[Section]:
    """Return the risks, the stochastic growth rates and what drives the uncertainty."""
    return [*_risks(summary), *_chance(summary), *_uncertainty(summary)]


def _probability(event: dict[str, Any]) -> str:
    return f"{event['probability'][-1]:.3f} ± {event['standard_error'][-1]:.3f}"


def _risks(summary: Summary) -> Iterator[Section]:
    runs = summary["projection"]
    events = [event for event in ("recovery", "quasi_extinction") if runs and event in runs[0]]
    header = [
        f"{'reaches' if event == 'recovery' else 'falls below'} {shown(runs[0][event]['threshold'])}"
        for event in events
    ]
    rows = [[rate_label(run["fishing_mortality"]), *(_probability(run[event]) for event in events)] for run in runs]
    said = (
        [f"Probabilities are of having done so by year {summary['years'][-1]}, ± the Monte Carlo error."]
        if events
        else []
    )
    if runs and "three_generation_decline" in runs[0]:
        said.append(
            f"The decline is of mature females over three generations, taken as {runs[0]['decline_years']:.1f} "
            "years; a negative one is growth. Meeting a threshold of IUCN criterion A3 is not an assessment."
        )
        header += ["decline", "A3 threshold"]
        for row, run in zip(rows, runs, strict=True):
            row += [estimate(run, "three_generation_decline", "{:.0%}".format), run["red_list_threshold"]]
    if header:
        yield Section("Risk", said, ["F", *header], rows)


def _growth(rate: dict[str, Any]) -> str:
    return (
        f"{rate['simulated']:.4g} ± {rate['standard_error']:.2g} a year by simulation, and "
        f"{rate['tuljapurkar']:.4g} by "
        f"Tuljapurkar's approximation, against {rate['deterministic']:.4g} without chance"
    )


def _chance(summary: Summary) -> Iterator[Section]:
    if rate := summary.get("stochastic_growth_rate"):
        yield Section(
            "Stochastic growth rate",
            [f"Unfished, at the density of {rate['basis']} and the inputs' medians: {_growth(rate)}."],
        )
    if found := summary.get("random_matrices"):
        said = [
            "The stochastic growth rate, at the density where the matrices were measured, is "
            f"{_growth(found['stochastic_growth_rate'])}."
        ]
        if "total" in found:
            said.append(
                f"After {len(found['total']) - 1} years the total is "
                f"{with_interval(found['total'][-1], found['total_lower'][-1], found['total_upper'][-1])}."
            )
        if event := found.get("quasi_extinction"):
            said.append(
                f"The probability of having been below {event['threshold']:g} by then is {_probability(event)}."
            )
        yield Section("Random matrices", said)


def _uncertainty(summary: Summary) -> Iterator[Section]:
    if not (found := summary.get("uncertainty")):
        return
    said = [
        f"{found['draws']:,} draws with seed {found['seed']}, of which {found['impossible_draws']:,} are "
        "impossible. Brackets hold the central 95%."
    ]
    if error := found["quantile_error"]:
        said.append(
            f"Quantiles are approximate: each is the exact one at a probability within {error:.2g} of that asked for."
        )
    if not (drivers := found["drivers"]):
        yield Section("Uncertainty", said)
        return
    said.append("Each input's rank correlation with the results, the strongest driver first:")
    names = drivers.get("r_intrinsic") or next(iter(drivers.values()))
    yield Section(
        "Uncertainty",
        said,
        ["input", *drivers],
        [[name, *(f"{own[name]:+.2f}" for own in drivers.values())] for name in names],
    )
