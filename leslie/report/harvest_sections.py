"""The parts of a scenario's document that a manager or an assessment model takes away."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from .document import Section, estimate, shown, with_interval

_LIMITS = {
    "critical_fishing_mortality": "critical F, at which growth is 0",
    "extinction_fishing_mortality": "F that ends in extinction",
    "f_msy": "F_MSY, of the highest equilibrium catch",
    "msy": "catch at F_MSY, in {catch_in}",
    "abundance_at_msy": "abundance at F_MSY",
    "spawning_potential_ratio": "spawning potential ratio at F = {fishing_mortality:g}",
    "youngest_age_at_first_capture": "youngest age at first capture that F = {fishing_mortality:g} allows",
    "oldest_age_at_last_capture": "oldest age at last capture that F = {fishing_mortality:g} allows",
}


def _limit(harvest: dict[str, Any], key: str) -> str:
    def form(value: float) -> str:
        if math.isinf(value):
            return "none will do" if value < 0 or key.startswith("youngest") else "no limit"
        return shown(value, 3)

    return with_interval(harvest[key]["value"], harvest[key]["lower"], harvest[key]["upper"], form)


def harvest_answer(summary: dict[str, Any]) -> Iterator[str]:
    """Yield the headline limits."""
    if not (harvest := summary.get("harvest")):
        return
    if "f_msy" in harvest:
        yield (
            f"F_MSY: {_limit(harvest, 'f_msy')}. The F that ends in extinction: "
            f"{_limit(harvest, 'extinction_fishing_mortality')}."
        )
    else:
        caveat = " It holds only at the density where r_conditional was measured." * (
            harvest["basis"] == "r_conditional"
        )
        yield f"The critical F, at which growth is 0: {_limit(harvest, 'critical_fishing_mortality')}.{caveat}"
    if plan := harvest.get("rebuilding"):
        rate = plan["fishing_mortality"]
        who = "No F, not even 0," if math.isnan(rate) else "Any F" if math.isinf(rate) else f"An F of up to {rate:.3g}"
        chance = (
            f" with probability {plan['wanted_probability']:g} (Monte Carlo error {plan['standard_error']:.2g})"
            * (plan["trajectories"] > 1)
        )
        yield f"{who} leaves the population at or above {shown(plan['target'])} after {plan['years']} years{chance}."


def harvest_sections(summary: dict[str, Any]) -> Iterator[Section]:
    """Yield the table of limits."""
    if not (harvest := summary.get("harvest")):
        return
    said = [
        "These rest on r_conditional, and hold only at that density."
        if harvest["basis"] == "r_conditional"
        else "These rest on r_intrinsic, and on a constant environment."
    ]
    said += [f"Intervals are from {harvest['draws']:,} draws."] * bool(harvest["draws"])
    rows = [[label.format(**harvest), _limit(harvest, key)] for key, label in _LIMITS.items() if key in harvest]
    if level := harvest.get("equilibrium"):
        rows += [
            [
                f"equilibrium {name} at F = {harvest['fishing_mortality']:g}",
                shown(level[name], 3) + ", unstable" * (not level["stable"]),
            ]
            for name in ("abundance", "catch")
        ]
    if curve := harvest.get("hoenig_gruber"):
        rows.append(["upper limit on F (Hoenig & Gruber); not a safe level", shown(curve["upper_limit"], 3)])
    yield Section("Harvest limits", said, ["quantity", "value"], rows)


def prior_section(summary: dict[str, Any]) -> Iterator[Section]:
    """Yield the prior for a production model."""
    if prior := summary.get("prior"):
        rows = [
            ["JABBA r.prior (median, log-scale SD)", "c({:.4g}, {:.4g})".format(*prior["jabba"])],
            ["  matched to its yearly step", "c({:.4g}, {:.4g})".format(*prior["jabba_yearly"])],
            ["SPiCT priors$logr", "c({:.4g}, {:.4g}, {})".format(*prior["spict"])],
            ["steepness, Beverton–Holt", estimate(prior, "steepness_beverton_holt")],
            ["steepness, Ricker", estimate(prior, "steepness_ricker")],
            ["generation time (years)", estimate(prior, "generation_time")],
        ]
        yield Section(
            "Prior for a production model",
            [f"From r_intrinsic as projected, for a Pella–Tomlinson shape of {prior['shape']:.3g}."],
            ["quantity", "value"],
            rows,
        )
