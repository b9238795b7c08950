"""Which of a result's warnings its reader most needs to see."""

from __future__ import annotations

from collections.abc import Iterable

from .._core.notices import Notice

# The answer is impossible or unsupported, or the stock is in danger. The worst comes first.
_GRAVE = (
    "fit_not_converged",
    "not_converged",
    "start_far_above_capacity",
    "counts_from_weights",
    "catch_on_index_scale",
    "index_is_a_total",
    "column_left_out",
    "unit_on_one_column",
    "sheet_guessed",
    "formats_not_read",
    "group_failed",
    "groups_pooled",
    "recruits_not_lagged",
    "upper_bound_not_positive",
    "interval_above_upper_bound",
    "first_year_survival_above_one",
    "density_sets_survival_above_one",
    "survival_sums_above_one",
    "entry_negative",
    "limit_is_remote",
    "r_intrinsic_not_positive",
    "r_intrinsic_negative",
    "rmax_negative",
    "growth_rises_with_abundance",
    "recruitment_rises_with_spawners",
    "draws_left_out",
    "f_msy_near_extinction",
    "prior_too_wide",
    "spawners_counted_alike",
    "posterior_at_bound",
    "size_not_bounded",
    "fit_is_mostly_prior",
    "does_not_rebuild",
    "shortfall",
    "prior_is_only_bound",
    "cap_limits_growth",
    "r_intrinsic_cut_to_bound",
    "first_year_survival_above_adult",
    "negative_fishing_mortality",
    "f_extinct_negative",
    "mortality_not_determined",
    "r_intrinsic_not_bounded",
    "r_intrinsic_unbounded",
    "capacity_not_identified",
    "limits_need_abundance",
    "no_critical_fishing_mortality",
    "never_half_mature",
    "adults_without_litters",
    "nothing_fished",
    "only_r_conditional",
    "no_density_dependence",
    "only_at_that_density",
    "unstable_equilibrium",
    "capacity_disagrees",
    "observation_near_capacity",
    "recruitment_taken_as_constant",
    "already_below_threshold",
    "indices_conflict",
    "gap_in_window",
    "indices_do_not_overlap",
    "fishing_mortality_assumed",
    "stock_taken_as_unfished",
    "retrospective_pattern",
    "runs_test_failed",
    "no_hindcast_skill",
    "residuals_in_streaks",
)
# The answer stands, and something beside it was left out or assumed. The least comes last.
_SLIGHT = (
    "draws_left_out_of_prior",
    "key_without_effect",
    "observations_not_used",
    "response_not_usable",
    "noise_without_projection",
    "nothing_to_draw",
    "ages_left_out",
    "prior_shape_differs",
    "shape_beyond_jabba",
    "no_prior",
    "no_stochastic_growth_rate",
    "aggregate_is_logistic",
    "aggregate_left_out",
    "estimator_left_out",
    "level_left_out",
    "window_past_series",
    "negative_index",
    "last_survival_assumed",
    "slow_to_settle",
    "encoding_guessed",
)
_RANKS = {code: rank for rank, code in enumerate(_GRAVE, -len(_GRAVE))}
_RANKS |= {code: rank for rank, code in enumerate(_SLIGHT, 1)}
_SMALL_SHARE = 0.25


def worst(notices: Iterable[Notice]) -> Notice:
    """Return the worst notice, or the first of the worst.

    A code that is not listed ranks in the middle. A notice about a small share of the draws comes after all others.
    """
    return min(notices, key=lambda notice: (notice.share < _SMALL_SHARE, _RANKS.get(notice.code, 0), -notice.share))
