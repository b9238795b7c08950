"""From a growth rate at one density to r_intrinsic, with its bounds; and how density acts in a projection."""

from .bounds import Feasibility, feasibility, proxies, upper_bound
from .intrinsic import r_conditional, r_intrinsic_from_depletion, r_intrinsic_two_point
from .regression import Regression, r_intrinsic_regression
from .responses import Allee, BevertonHolt, Logistic, RateResponse, RecruitmentResponse, Ricker, Shepherd, ThetaLogistic

__all__ = [
    "Allee",
    "BevertonHolt",
    "Feasibility",
    "Logistic",
    "RateResponse",
    "RecruitmentResponse",
    "Regression",
    "Ricker",
    "Shepherd",
    "ThetaLogistic",
    "feasibility",
    "proxies",
    "r_conditional",
    "r_intrinsic_from_depletion",
    "r_intrinsic_regression",
    "r_intrinsic_two_point",
    "upper_bound",
]
