"""Refuse keys that do not go with `[stages]`, or within it."""

from __future__ import annotations

from ..._core.errors import InputError
from .schema import Spec, Stages

_BESIDE_STAGES = {"name", "stages", "noise", "uncertainty"}
_FORMS = [{"survival", "reproduction"}, {"matrix"}, {"matrices"}, {"table"}]
_NEEDS = {"durations": "table", "probabilities": "matrices"}
_PROJECTING = {"years", "first_year", "weights", "ceiling", "quasi_extinction", "remove", "add", "single_births"}
_MOST_ALTERNATIVES = 50


def require_sound_stages(spec: Spec, plan: Stages) -> None:
    """Raise for the first thing that is wrong."""
    given = plan.model_fields_set
    if others := spec.model_fields_set - _BESIDE_STAGES:
        raise InputError(
            f"[{min(others)}] cannot go with [stages], which takes its own initial, years and alternatives; beside it "
            "there may be [noise] and [uncertainty]"
        )
    if given & set().union(*_FORMS) not in _FORMS:
        raise InputError(
            "[stages] must give its entries once: as survival and reproduction together, as matrix, as matrices, or as "
            "a table of durations"
        )
    for key, needed in _NEEDS.items():
        if key in given and needed not in given:
            raise InputError(f"stages.{key} needs stages.{needed}")
    if {"table", "names"} <= given:
        raise InputError("stages.names cannot go with stages.table, whose column stage names them")
    if plan.initial is None and (idle := given & _PROJECTING):
        raise InputError(f"stages.initial is missing; stages.{min(idle)} needs it")
    if spec.noise is not None:
        if foreign := spec.noise.model_fields_set & {"recruitment_sd", "survival_sd", "autocorrelation"}:
            raise InputError(
                f"noise.{min(foreign)} is for a life history; under [stages], give a rate a distribution with "
                "each_year = true"
            )
        if spec.noise.demographic and plan.initial is None:
            raise InputError("stages.initial is missing; noise.demographic needs it")
    _require_sound_alternatives(plan)


def _require_sound_alternatives(plan: Stages) -> None:
    alternatives = plan.alternative or []
    if len(alternatives) > _MOST_ALTERNATIVES:
        raise InputError(f"there are {len(alternatives):,} alternatives; a scenario may have {_MOST_ALTERNATIVES}")
    names = [change.name for change in alternatives]
    for position, change in enumerate(alternatives, 1):
        key = f"stages.alternative.{position}"
        if names.count(change.name) > 1 or change.name in ("", "as it stands"):
            raise InputError(f"{key}.name is {change.name!r}; each alternative needs a name of its own")
        if change.model_fields_set == {"name"}:
            raise InputError(f"{key} changes nothing; the model as it stands is always shown first")
        if plan.initial is None and (idle := change.model_fields_set & {"initial", *_PROJECTING}):
            raise InputError(f"stages.initial is missing; {key}.{min(idle)} needs it")
