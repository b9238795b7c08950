"""The kinds of value that a scenario's keys take."""

from __future__ import annotations

import inspect
import math
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainValidator

from ..._core.errors import suggestion
from ...uncertainty import distributions
from ...uncertainty.distributions import Distribution, FrozenDistribution, RandomVariable

_FAMILIES = ["uniform", "triangular", "normal", "lognormal", "beta"]


@dataclass(frozen=True)
class Rounded:
    """Marks a key whose draws are rounded to whole numbers."""


def _plain(value: Any) -> float:
    if isinstance(value, str):
        raise ValueError(f"is the text {value!r}; it must be a number, without quotation marks")
    if isinstance(value, list):
        raise ValueError("is a list; it must be a number")
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(f"is {str(value).lower()}; it must be a number")
    if abs(value) > 1e300 or not math.isfinite(value):
        raise ValueError(f"is {value}; it must be a finite number")
    return float(value)


def _number(value: Any) -> float | Distribution:
    if isinstance(value, FrozenDistribution | RandomVariable):
        return distributions.as_distribution("it", value)
    if not isinstance(value, dict):
        return _plain(value)
    for key in set(value) - {*_FAMILIES, "min", "max"}:
        raise ValueError(f"has '{key}', which is no distribution; {suggestion(str(key), [*_FAMILIES, 'min', 'max'])}")
    named = [key for key in value if key in _FAMILIES]
    if len(named) != 1:
        raise ValueError("must name one distribution, as in { uniform = [0.1, 0.2] }")
    family, given = getattr(distributions, named[0]), value[named[0]]
    wanted = list(inspect.signature(family).parameters)
    if not isinstance(given, list) or len(given) != len(wanted):
        raise ValueError(f"must give its distribution as {{ {named[0]} = [{', '.join(wanted)}] }}")
    try:
        made = family(*given)
        return (
            distributions.truncated(made, value.get("min", -math.inf), value.get("max", math.inf))
            if len(value) > 1
            else made
        )
    except ValueError as error:
        raise ValueError(f"is no distribution: {error}") from None


def _numbers(value: Any) -> list[Any]:
    if not isinstance(value, list) or not value:
        raise ValueError("must be a list of numbers, as in [0, 0.5, 1]")
    checked = []
    for position, item in enumerate(value, 1):
        try:
            checked.append(_number(item))
        except ValueError as error:
            raise ValueError(f"has an item, number {position}, that {error}") from None
    return checked


def _by_age(value: Any) -> Any:
    return _numbers(value) if isinstance(value, list) else _number(value)


def _alternatives(value: Any) -> list[Any]:
    if value == []:
        raise ValueError("is empty; give at least one value")
    return [_by_age(item) for item in value] if isinstance(value, list) else [_number(value)]


def _weights(value: Any) -> dict[int, Any]:
    if not isinstance(value, dict) or not all(str(age).isdecimal() for age in value):
        raise ValueError("must map ages to weights, as in { 1 = 0.5 }")
    return {int(age): _number(weight) for age, weight in value.items()}


def _ogive(value: Any) -> Any:
    if isinstance(value, dict) and set(value) == {"age_50", "age_95"}:
        return {key: _number(age) for key, age in value.items()}
    if not isinstance(value, list):
        raise ValueError("must be the mature share at each age from 0, or { age_50 = ..., age_95 = ... }")
    return _numbers(value)


def _whole(value: Any) -> int:
    if type(value) is not int and not _plain(value).is_integer():
        raise ValueError(f"is {value}; it must be a whole number")
    return int(value)


Plain = Annotated[Any, PlainValidator(_plain)]
Whole = Annotated[Any, PlainValidator(_whole)]
Number = Annotated[Any, PlainValidator(_number)]
"""A number or a distribution."""
Age = Annotated[Any, PlainValidator(_number), Rounded()]
"""A `Number` whose draws are whole."""
Numbers = Annotated[Any, PlainValidator(_numbers)]
ByAge = Annotated[Any, PlainValidator(_by_age)]
"""One `Number`, or one for each age from 0."""
ByAgeOrName = Annotated[Any, PlainValidator(lambda value: value if isinstance(value, str) else _by_age(value))]
Alternatives = Annotated[Any, PlainValidator(_alternatives)]
"""Rates or catches to compare, each of them one `Number` or one for each year."""
Weights = Annotated[Any, PlainValidator(_weights)]
Ogive = Annotated[Any, PlainValidator(_ogive)]
Shape = Annotated[Any, PlainValidator(lambda value: value if value == "fowler" else _plain(value))]
