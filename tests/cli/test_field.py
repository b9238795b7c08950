import sys

import numpy as np
import pytest
import xarray as xr
from species import small_shark

from leslie import Fishing, Logistic, project


def test_the_barndoor_trend(command, data):
    path = data / "barndoor_survey_index.csv"
    found = command("trend", path, "--from", 1994, "--to", 2005, "--threshold", 0.1, "--json").json
    assert (found["r_achieved"], found["standard_error"]) == pytest.approx((0.298943, 0.019010), abs=1e-6)
    assert len(found["extinction"]["probability"]) == 100
    assert "zero in 1982, 1983" in command("trend", path).err
    assert "1982, 1983 are left out" in command("trend", path, "--zeros", "drop").out


def test_the_goosefish_mortalities_and_change_years(command, data):
    found = command(
        "mean-length",
        data / "goosefish_mean_length.csv",
        "--linf",
        126,
        "--k",
        0.108,
        "--lc",
        30,
        "--json",
        "--plot",
        "z.png",
    ).json
    assert found["total_mortality"] == pytest.approx([0.1408, 0.3102, 0.5505], abs=1e-4)
    assert found["change_years"] == pytest.approx([1978.316, 1987.767], abs=2e-3)
    assert [found["aic_by_changes"][k] for k in "012"] == pytest.approx([319.8394, 241.1103, 234.2244], abs=1e-3)
    assert found["standard_errors"] + found["change_year_errors"] == pytest.approx(
        [0.005, 0.037, 0.046, 0.832, 1.222], abs=1e-3
    )


def test_the_pink_salmon_ricker_fit(command, data):
    found = command(
        "recruits",
        data / "pink_salmon_recruits.csv",
        "--age-at-maturity",
        2,
        "--semelparous",
        "--json",
        "--plot",
        "r.svg",
    ).json
    expected = {
        "alpha": 2.849252,
        "log_alpha_error": 0.278058,
        "beta": 5.51667e-5,
        "beta_error": 7.89709e-5,
        "residual_sd": 0.610775,
    }
    assert {name: found["ricker"][name] for name in expected} == pytest.approx(expected, rel=5e-6)
    assert found["rmax"] == pytest.approx(1.047057 / 2, abs=1e-6)


def test_the_mammal_medians_and_mixed_model(command, data):
    found = command(
        "compare", data / "hutchings2012_mammals.csv", "--trait", "max_body_mass_kg", "--json", "--plot", "m.pdf"
    ).json
    assert [found["medians"][name]["median"] for name in ("terrestrial", "marine")] == pytest.approx([0.705, 0.075])
    model = found["mixed_model"]
    slope = model["coefficients"]["trait"]
    assert (slope, model["standard_errors"]["trait"], model["log_likelihood"]) == pytest.approx(
        (-0.282775, 0.05464, -86.6048), abs=1e-4
    )
    assert model["coefficients"]["intercept"] - slope * np.log(1000) == pytest.approx(1.37083, abs=2e-4)
    assert list(model["standard_deviations"].values()) == pytest.approx([0.9738, 0.7768, 0.5711, 0.2446], abs=3e-4)
    assert "1 of 70" in found["warnings"][0]


def test_without_statsmodels_there_is_a_one_line_hint(command, file, monkeypatch):
    monkeypatch.setitem(sys.modules, "statsmodels.regression.mixed_linear_model", None)
    path = file("family,mass,rmax\n" + "".join(f"f{i % 3},{i + 1},{1 / (i + 1)}\n" for i in range(12)))
    ran = command("compare", path, "--trait", "mass")
    assert (ran.status, ran.err.count("\n")) == (2, 1) and "pip install '.[stats]'" in ran.err
    assert command("compare", path).status == 0


def test_fit_reads_f_by_year_from_the_table(command, file):
    rates = np.where(np.arange(40) < 12, 0.3, 0.02)
    run = project(
        small_shark(),
        years=39,
        initial=8,
        density=Logistic(0.2, 10),
        fishing=Fishing(xr.DataArray(rates[:-1], dims="year")),
    )
    path = file(
        "Year,CPUE,F\n"
        + "".join(f"{1980 + t},{'' if t == 7 else n},{rates[t]}\n" for t, n in enumerate(run.total.values))
    )
    found = command(
        "fit",
        path,
        "--age-at-maturity",
        4,
        "--max-age",
        12,
        "--natural-mortality",
        -np.log(0.78),
        "--fecundity",
        2.5,
        "--json",
        "--plot",
        "f.png",
    ).json
    assert (found["r_intrinsic"], found["carrying_capacity"], found["initial"]) == pytest.approx((0.2, 10, 8), rel=1e-6)
    assert "life history" in command("fit", path).err
