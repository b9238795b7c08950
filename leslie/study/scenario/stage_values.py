"""The kinds of value that the keys of `[stages]` take."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Annotated, TypeVar

import numpy as np
from pydantic import PlainValidator

from ...stages import EachYear
from ...uncertainty.distributions import Distribution
from .values import TableFile, number_or_list, number_value, numbers_value, table_value

Item = TypeVar("Item")
Drawable = float | Distribution
Rows = list[list[float | str]]


def _rate(value: object) -> Drawable | str | EachYear:
    if isinstance(value, str | EachYear):
        return value
    if not isinstance(value, dict) or "each_year" not in value:
        return number_value(value)
    if not isinstance(value["each_year"], bool):
        raise ValueError("must give each_year as true or false")
    distribution = number_value({key: item for key, item in value.items() if key != "each_year"})
    assert isinstance(distribution, Distribution)
    if value["each_year"] and distribution.only_value is None:
        return EachYear(distribution)
    return distribution


def _by_name(value: object, check: Callable[[object], Item], example: str) -> dict[str, Item]:
    if not isinstance(value, dict):
        raise ValueError(f"must be a table, as in {example}")
    checked = {}
    for name, item in value.items():
        try:
            checked[name] = check(item)
        except ValueError as error:
            raise ValueError(f"has an entry, {name}, that {error}") from None
    return checked


def _matrix(value: object) -> Rows | TableFile:
    """The entries are checked with the model, which can name their place."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list):
        return value
    file = table_value(value) if isinstance(value, str | os.PathLike | dict) else None
    if not isinstance(file, TableFile):
        raise ValueError('must be a list of rows, as in [[0, "births"], [0.5, 0.8]], or the name of a file')
    return file


def _matrices(value: object) -> list[Rows | TableFile]:
    if not isinstance(value, list) or not value:
        raise ValueError("must be a list of matrices, or of the names of their files")
    return [_matrix(item) for item in value]


def _by_stage(value: object) -> list[Drawable] | dict[str, Drawable]:
    if isinstance(value, dict):
        return _by_name(value, number_value, "{ adult = 60 }")
    return numbers_value(value)


def _weights(value: object) -> list[float] | dict[str, float]:
    checked = _by_stage(value)
    if not all(isinstance(item, float) for item in (checked.values() if isinstance(checked, dict) else checked)):
        raise ValueError("has a distribution; it must have plain numbers")
    assert isinstance(value, list | dict)
    return value


Matrix = Annotated[object, PlainValidator(_matrix)]
MatrixList = Annotated[object, PlainValidator(_matrices)]
Rates = Annotated[dict[str, object], PlainValidator(lambda value: _by_name(value, _rate, "{ s_adult = 0.8 }"))]
Sums = Annotated[dict[str, object], PlainValidator(lambda value: _by_name(value, _weights, "{ breeders = [0, 1] }"))]
ByStage = Annotated[object, PlainValidator(_by_stage)]
StageWeights = Annotated[object, PlainValidator(_weights)]
Amounts = Annotated[dict[str, object], PlainValidator(lambda value: _by_name(value, number_or_list, "{ adult = 10 }"))]
"""Animals a year by the stage's name, each one number or a list by year."""
