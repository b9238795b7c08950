"""Figures, and the report to hand on.

Each `plot_` function takes a result and an optional `ax`, and returns the axes. matplotlib loads on first use.
"""

from .field_figures import plot_across_species, plot_index_fit, plot_mean_length, plot_recruits, plot_trend
from .harvest_figures import plot_hoenig_gruber, plot_slot_map, plot_yield
from .page import write_report
from .recovery_figures import plot_density_dependence, plot_distribution, plot_recovery, plot_risk
from .species_figures import plot_previous_and_updated, plot_rmax_by_method, plot_survival
from .structure_figures import plot_elasticities, plot_reproductive_value, plot_stable_distribution

__all__ = [
    "plot_across_species",
    "plot_density_dependence",
    "plot_distribution",
    "plot_elasticities",
    "plot_hoenig_gruber",
    "plot_index_fit",
    "plot_mean_length",
    "plot_previous_and_updated",
    "plot_recovery",
    "plot_recruits",
    "plot_reproductive_value",
    "plot_risk",
    "plot_rmax_by_method",
    "plot_slot_map",
    "plot_stable_distribution",
    "plot_survival",
    "plot_trend",
    "plot_yield",
    "write_report",
]
