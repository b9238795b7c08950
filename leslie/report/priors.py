"""r_intrinsic in the forms that stock assessment models take."""

from __future__ import annotations

from collections.abc import Iterator

from ..study.findings import Findings, ProductionPrior
from .document import Section, estimate


def sections(findings: Findings) -> Iterator[Section]:
    """Yield the prior for a production model."""
    prior = findings.prior
    if not isinstance(prior, ProductionPrior):
        return
    rows = [
        ["JABBA r.prior (median, log-scale SD)", "c({:.4g}, {:.4g})".format(*prior.jabba)],
        ["  matched to its yearly step", "c({:.4g}, {:.4g})".format(*prior.jabba_yearly)],
        ["SPiCT priors$logr", "c({:.4g}, {:.4g}, {})".format(*prior.spict)],
        ["steepness, Beverton–Holt", estimate(prior.steepness_beverton_holt)],
        ["steepness, Ricker", estimate(prior.steepness_ricker)],
        ["generation time (years)", estimate(prior.generation_time)],
    ]
    sentence = f"From r_intrinsic as projected, for a Pella–Tomlinson shape of {prior.shape:.3g}."
    yield Section("Prior for a production model", [sentence], ["quantity", "value"], rows)
