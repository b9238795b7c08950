"""Project a life history."""

from __future__ import annotations

import numpy as np

from .._core.batch import Batch
from .._core.errors import InputError
from .._core.notices import notify
from .._core.parameters import NOT_NEGATIVE, Parameter, Values, constant, flag, is_labelled, number, schedule
from ..density.responses import RateResponse, RecruitmentResponse, Response
from ..life import Fishing, LifeHistory
from ..life.operands import Model
from ..life.traits import held_past
from ..matrix.build import youngest_class
from ..matrix.elasticity import fold_plus_group
from ..matrix.solve import with_followers_fixed
from .calendar import fixed, varies, year_labels
from .layout import STAGED_YEARS, Plan
from .noise import Noise
from .request import Request, Trajectories, account_for_overflow, checked_seed

_UNUSED = constant("unused", 0.0)
_RECORDS = ("abundance", "catch", "S0", "weighted_total", "weighted_catch")


def project_life(
    life: LifeHistory, density: Response | None, fishing: Fishing | None, noise: Noise | None, request: Request
) -> Trajectories:
    """Check, run the kernel, and doubt what needs it."""
    from . import _kernels

    request.check(noise is not None)
    by_age, weighted = flag("by_age", request.by_age), request.weights is not None
    life = suited(life, density, noise)
    model = Model(life, fishing, over_time=True)
    start = _start(model, request)
    weights = checked_weights(model, request.weights) if weighted else _UNUSED
    fixed(start, weights, life._parts["max_age"], life._parts["follows"], model.fishing._parts["selectivity"])
    given = [
        *model.operands,
        *(density._parts.values() if density else [_UNUSED] * 4),
        *(noise._parts.values() if noise else [_UNUSED] * 5),
        start,
        weights,
    ]
    years = year_labels(request.years, given)
    youngest = youngest_class(life)
    widths = [
        len(years) * columns
        for columns in (by_age * (model.ages - youngest), by_age, by_age, weighted, by_age * weighted)
    ]
    model.batch, parts, member = request.members(
        [p.along("year") for p in given], noise is not None, len(years) + sum(widths)
    )
    model.operands = tuple(parts[:10])

    whole_animals = bool(noise and noise._settings["demographic"])
    plan = _plan(model, given, noise, request, len(years) - 1)
    kernel = _kernels.project.specialised(
        RESPONSE=type(density).formula if density else None,
        SETS_RATE=isinstance(density, RateResponse),
        SETS_RECRUITMENT=isinstance(density, RecruitmentResponse),
        ENVIRONMENT=bool(noise and noise._any("recruitment_sd", "survival_sd", "catastrophe_probability")),
        WHOLE_ANIMALS=whole_animals,
        SURVIVAL_VARIES=bool(noise and noise._any("survival_sd", "catastrophe_probability")),
        ON_FECUNDITY=bool(density and density._settings["on_fecundity"]),
        FOLLOWERS=life._has_followers or by_age or whole_animals,  # those are slow anyway, and so share a kernel
        ON_THE_MOVE=plan.low <= plan.high,
        REFISHED=varies(model.fishing._parts["rate"]) and plan.low > plan.high,
        RECORDS=by_age or weighted,
    )
    totals, peaks, *records = model.run(
        kernel,
        (tuple(parts[10:14]), tuple(parts[14:19]), *parts[19:], member),
        (len(years), 1, *widths),
        (tuple(plan),),
        scratch=3 * model.ages + STAGED_YEARS + 4,
        passes=len(years) * (100 if whole_animals else 10 if by_age else 1),
    )
    batch = model.batch
    account_for_overflow(batch, totals, years)
    if density and not life.egg_stage:
        batch.notify(
            "density_sets_survival_above_one",
            peaks[..., 0] > 1,
            lambda i: (
                f"density dependence sets first-year survival as high as {peaks[i][0]:.3g}, above 1, which is "
                "impossible; "
                "lower r_intrinsic or give max_first_year_survival"
            ),
        )
    variables = {"total": (("year",), totals)} | {
        name: (("year",), v) for name, v in zip(_RECORDS, records, strict=True) if v.shape[-1]
    }
    result = Trajectories(batch, dict(variables), {"year": years}, plan.seed if noise else None)
    if by_age:
        _add_ages(model, result)
    return result


def suited(life: LifeHistory, density: Response | None, noise: Noise | None) -> LifeHistory:
    """Check that the life history gives what this density and noise need."""
    if density is not None and not isinstance(density, RateResponse | RecruitmentResponse):
        raise InputError(
            f"density is {density!r}; it must be a response, as in Logistic(r_intrinsic, carrying_capacity)"
        )
    if noise is not None and not isinstance(noise, Noise):
        raise InputError(f"noise is {noise!r}; it must be a Noise, as in Noise(recruitment_sd=0.3)")
    if density is None:
        life._use_as_it_stands("a projection without density dependence")
        return life
    needs_split = life._has_followers
    if "max_first_year_survival" not in density._settings["unset"]:
        life._need_fecundity("a cap on first-year survival")
        needs_split = True
    if noise and noise._settings["demographic"]:
        life._need_fecundity("demographic noise")
        needs_split = True
    if needs_split and life._assumes("egg_survival"):
        notify(
            "egg_survival_assumed",
            "egg_survival was not given and is taken to equal the rest, which bears on S0 in this projection",
        )
    if density._settings["on_fecundity"] and life._has_followers:
        life._use_as_it_stands("compensation in fecundity")
        return with_followers_fixed(life)
    return life


def _start(model: Model, request: Request) -> Parameter:
    if request.initial is not None:
        return number("initial", request.initial, NOT_NEGATIVE)
    life = model.life
    start = _by_class(model, "initial_by_age", request.initial_by_age, youngest_class(life))
    if np.any(start.values[..., 0] > 0):
        if not life.egg_stage:
            raise InputError(
                "initial_by_age has animals at age 0, but a live-bearer is counted from age 1: give "
                f"{model.ages - 1} numbers"
            )
        life._need_fecundity("a number at age 0 in initial_by_age")
    last = life._parts["max_age"]
    if life.plus_group or not last.shape:
        return start
    batch = Batch(start, last)
    rule = "initial_by_age has animals past max_age"
    return batch.require(
        ((batch.aligned(start) > 0) & (life._ages > batch.aligned(last))).any(axis=-1), rule, lambda i: rule, start
    )


def checked_weights(model: Model, weights: Values) -> Parameter:
    return held_past(model.life._parts["max_age"], _by_class(model, "weights", weights, 1), model.ages)


def _by_class(model: Model, name: str, value: Values, youngest: int) -> Parameter:
    """Check a number for each age, from 0 or from `youngest`, and return it from age 0."""
    length = value.sizes["age"] if is_labelled(value) and "age" in value.dims else None
    length = length or schedule(name, value, NOT_NEGATIVE, youngest).rows.shape[1]
    if length not in (model.ages, model.ages - youngest):
        raise InputError(
            f"{name} has {length} ages; it must have {model.ages - youngest}, for the ages {youngest} to "
            f"{model.ages - 1}"
        )
    checked = schedule(name, value, NOT_NEGATIVE, model.ages - length)
    return (
        checked
        if length == model.ages
        else checked.holding(np.concatenate([np.zeros((*checked.shape, 1)), checked.values], axis=-1))
    )


def _plan(model: Model, given: list[Parameter], noise: Noise | None, request: Request, years: int) -> Plan:
    life, fishing = model.life, model.fishing
    rate, from_age, to_age, selectivity = fishing._parts.values()
    low, high = 1, 0
    plain = not (
        from_age.shape
        or to_age.shape
        or selectivity.values.size > 1
        or request.by_age
        or (noise and noise._settings["demographic"])
    )
    if varies(rate) and plain and (fishing._takes_eggs or not (life.plus_group and life._parts["max_age"].shape)):
        low, high = int(min(from_age.values[0], model.ages)), int(min(to_age.values[0], model.ages))
    return Plan(
        years=years,
        seed=checked_seed(request.seed) if noise else 0,
        low=low,
        high=high,
        from_total=request.initial is not None,
        spell=1 if any(varies(p) for p in given if p is not rate) else years,
    )


def _add_ages(model: Model, result: Trajectories) -> None:
    youngest = youngest_class(model.life)
    abundance = result["abundance"].reshape(*result["total"].shape, model.ages - youngest)
    result.variables["abundance"] = (("year", "age"), fold_plus_group(model, abundance, youngest))
    result.coords["age"] = np.arange(youngest, model.ages)
    if model.life._assumes("fecundity"):
        abundance[..., 0] = result["S0"][...] = np.nan
        notify(
            "fecundity_left_out",
            "numbers at age 0 and S0 are NaN: they need fecundity, which this egg-layer leaves out",
        )
    elif model.life._assumes("egg_survival"):
        notify(
            "egg_survival_assumed",
            "egg_survival was not given and is taken to equal the rest, which sets the numbers at age 0 and S0",
        )
