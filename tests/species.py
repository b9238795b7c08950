"""The life histories that have reference values."""

import warnings
from contextlib import contextmanager

from leslie import LifeHistory, PlausibilityWarning

HOENIG = 0.8463836618


def skate(**changes):
    return LifeHistory.from_traits(age_at_maturity=6.5, max_age=25, natural_mortality=0.18, egg_stage=True, **changes)


def lemon_shark(survival=0.85, **changes):
    return LifeHistory.from_traits(
        age_at_maturity=12, max_age=25, fecundity=3, survival=survival, follows_first_year={1: 0.5}, **changes
    )


def small_shark(**changes):
    return LifeHistory.from_traits(
        **{"age_at_maturity": 4, "max_age": 12, "fecundity": 2.5, "survival": 0.78} | changes
    )


@contextmanager
def undoubted():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PlausibilityWarning)
        yield
