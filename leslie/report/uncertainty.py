"""The draws: how many there were, and which inputs drive the results."""

from __future__ import annotations

from collections.abc import Iterator

from ..study.findings import Findings
from .document import Section


def sections(findings: Findings) -> Iterator[Section]:
    """Yield the account of the draws."""
    draws = findings.draws
    if draws is None:
        return
    sentences = [
        f"{draws.count:,} draws with seed {draws.seed}, of which {sum(draws.impossible.values()):,} are "
        "impossible. Brackets hold the central 95%."
    ]
    if findings.stages and any(own.impossible_draws for own in findings.stages.alternatives[1:]):
        sentences.append("That count is for the model as it stands; the warnings give each alternative's.")
    if draws.quantile_error:
        sentences.append(
            "Quantiles are approximate: each is the exact one at a probability within "
            f"{draws.quantile_error:.2g} of that asked for."
        )
    if not draws.drivers:
        yield Section("Uncertainty", sentences)
        return
    sentences.append("Each input's rank correlation with the results, the strongest driver first:")
    inputs = draws.drivers.get("r_intrinsic") or next(iter(draws.drivers.values()))
    rows = [[name, *(f"{ranks[name]:+.2f}" for ranks in draws.drivers.values())] for name in inputs]
    yield Section("Uncertainty", sentences, ["input", *draws.drivers], rows)


def methods(findings: Findings) -> Iterator[str]:
    """Yield how the draws are used."""
    if findings.draws:
        yield (
            "Each draw runs through the whole chain. Where an input is a distribution, a value is the median "
            "of the draws. The alternatives share their draws and random years."
        )
