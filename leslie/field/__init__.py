"""From surveys, mean lengths, recruits and related species to the model's inputs."""

from .index_fit import IndexFit, fit_index
from .lengths import MeanLengthFit, equilibrium_mortality, mean_length_mortality, predicted_mean_length
from .recruits import RecruitRate, StockRecruitment, rmax_from_recruits, stock_recruitment
from .red_list import Credible, RedListChange
from .species import MixedModel, group_medians, mixed_model
from .state_space import StateSpaceTrend, state_space_trend
from .surveys import CountGrowth, Trend, count_growth, extinction_probability, trend

__all__ = [
    "CountGrowth",
    "Credible",
    "IndexFit",
    "MeanLengthFit",
    "MixedModel",
    "RecruitRate",
    "RedListChange",
    "StateSpaceTrend",
    "StockRecruitment",
    "Trend",
    "count_growth",
    "equilibrium_mortality",
    "extinction_probability",
    "fit_index",
    "group_medians",
    "mean_length_mortality",
    "mixed_model",
    "predicted_mean_length",
    "rmax_from_recruits",
    "state_space_trend",
    "stock_recruitment",
    "trend",
]
