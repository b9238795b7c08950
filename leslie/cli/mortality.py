"""`leslie mortality`."""

from typing import Annotated

from cyclopts import Parameter

from .options import PRINTED, Output, Report


def mortality(
    *,
    age_at_maturity: Annotated[float | None, Parameter(alias="--amat")] = None,
    max_age: Annotated[float | None, Parameter(alias="--amax")] = None,
    linf: float | None = None,
    k: Annotated[float | None, Parameter(name="--k")] = None,
    t0: Annotated[float | None, Parameter(name="--t0")] = None,
    birth_length: float | None = None,
    weight_a: float | None = None,
    weight_b: float | None = None,
    temperature: float | None = None,
    report: Report = None,
    out: Output = PRINTED,
) -> None:
    """Give every natural mortality estimator that the traits allow.

    Parameters
    ----------
    age_at_maturity
        In years.
    max_age
        In years.
    linf
        Von Bertalanffy's asymptotic length, in cm.
    k
        Von Bertalanffy's growth coefficient, per year.
    t0
        Von Bertalanffy's age at length 0, in years.
    birth_length
        In cm, in place of t0.
    weight_a
        The a of weight in g = a × (length in cm)^b.
    weight_b
        The b of that relation.
    temperature
        Mean water temperature, in °C.
    """
    from ..study.from_tables.mortality import mortality_estimates
    from .delivery import Delivery

    deliver = Delivery(out, report=report)
    result = mortality_estimates(
        age_at_maturity=age_at_maturity,
        max_age=max_age,
        linf=linf,
        k=k,
        t0=t0,
        birth_length=birth_length,
        weight_a=weight_a,
        weight_b=weight_b,
        temperature=temperature,
    )
    deliver(result)
