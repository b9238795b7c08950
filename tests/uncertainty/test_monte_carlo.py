import numpy as np
import pytest

from leslie._core.errors import reject, screening
from leslie._core.notices import Notice, notify, notify_where
from leslie.uncertainty.monte_carlo import simulate
from leslie.uncertainty.tally import Loss

DRAWS = 100


def work(chunk):
    """Draw i has the value i. Multiples of 10 break a rule, 1 is impossible for no stated reason, 99 has no series."""
    values = chunk.indices.astype(float)
    with screening() as rejections:
        reject(values % 10 == 0, "no tens", str)
        reject(values % 20 == 0, "no twenties", str)
    chunk.leave_out(Loss.IMPOSSIBLE, (values % 10 == 0) | (values == 1), rejections, "unexplained")
    chunk.leave_out(Loss.NOT_PROJECTED, values == 99, rejections, "the last")
    chunk.keep_number("value", values)
    chunk.keep_series("doubling", values[:, None] * [1, 2], values != 99)
    chunk.add_sums("sum", values[chunk.possible].sum())
    chunk.count_event("event", np.where(values < 30, values // 10, np.inf), last_year=3)
    notify("general", "of every draw")
    notify_where("high", values >= 80, lambda index: f"{values[index]:g} is high")
    notify_where("high", values >= 70, lambda index: "in other words")
    notify_where("odd", values == 3, lambda index: "three")


POSSIBLE = np.array([value for value in range(DRAWS) if value % 10 and value != 1], dtype=float)


@pytest.fixture(params=[7, DRAWS])
def tally(request):
    return simulate(work, DRAWS, chunk_size=request.param)


def test_quantiles_and_sums_are_those_of_the_possible_draws_however_they_are_cut(tally):
    levels = [0.025, 0.5, 0.975]
    assert tally.numbers["value"].at(levels)[0].tolist() == list(np.quantile(POSSIBLE, levels, method="inverted_cdf"))
    assert tally.series["doubling"].at([1.0]).ravel().tolist() == [98, 196]
    assert tally.sums["sum"] == POSSIBLE.sum()
    assert tally.quantile_error == 0


def test_a_draw_that_is_left_out_counts_once_under_the_first_rule_that_it_broke(tally):
    assert tally.lost(Loss.IMPOSSIBLE) == {"no tens": 10, "unexplained": 1}
    assert tally.lost(Loss.NOT_PROJECTED) == {"the last": 1}
    assert tally.possible == len(POSSIBLE)


def test_an_events_probability_is_cumulative_over_the_possible_draws(tally):
    probability = np.array([8, 17, 26, 26]) / 89
    assert tally.events["event"].probability == pytest.approx(probability)
    assert tally.events["event"].standard_error == pytest.approx(np.sqrt(probability * (1 - probability) / 89))


def test_notices_are_one_for_each_code_and_count_only_possible_draws():
    assert simulate(work, DRAWS, chunk_size=50).notices() == [
        Notice("general", "of every draw"),
        Notice("odd", "three (the only such draw in 100)"),
        Notice("high", "81 is high (one of 27 such draws in 100)"),
    ]


def test_the_sample_is_the_first_chunk_and_progress_follows_each_chunk():
    seen = []
    tally = simulate(work, 10, chunk_size=4, progress=lambda done, total: seen.append((done, total)))
    np.testing.assert_array_equal(tally.sample["value"], [np.nan, np.nan, 2, 3])
    assert seen == [(4, 10), (8, 10), (10, 10)]


def series_of(indices):
    """Smooth, tied, constant, half infinite, and with some draws missing."""
    shares = (indices * 0.6180339887498949) % 1
    columns = [np.tan(3 * shares), np.floor(4 * shares), 0 * shares, np.where(shares > 0.5, np.inf, shares)]
    return np.column_stack([*columns, np.where(indices % 7, shares, np.nan)])


@pytest.mark.parametrize("drifts", [False, True])
def test_bracketed_quantiles_are_exact_unless_the_first_draws_mislead(drifts):
    def values(indices):
        return series_of(indices) + (indices[:, None] if drifts else 0)

    draws = 200_001
    tally = simulate(lambda chunk: chunk.keep_series("x", values(chunk.indices)), draws, chunk_size=5000, exact=False)
    usable = values(np.arange(draws))[np.arange(draws) % 7 > 0]
    levels = np.array([0.5, 0.025, 0.975])
    error = tally.quantile_error
    assert (error > 0) == drifts
    lowest, highest = (np.quantile(usable, levels + side, axis=0, method="inverted_cdf").T for side in (-error, error))
    assert np.all((lowest <= tally.series["x"].at(levels)) & (tally.series["x"].at(levels) <= highest))
