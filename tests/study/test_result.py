import json
from pathlib import Path

import pytest
import xarray as xr

from leslie import report, study

RELEASED = Path(__file__).parents[1] / "released"
SHARK = {"age_at_maturity": 4, "max_age": 12, "fecundity": 2.5, "survival": 0.78}


def test_a_summary_stored_by_the_release_gives_the_dataset_that_the_release_saved():
    stored = study.Result(json.loads((RELEASED / "stored" / "saved.json").read_text("utf-8")))
    saved = xr.load_dataset(RELEASED / "stored" / "saved.nc", engine="h5netcdf")
    xr.testing.assert_allclose(stored.dataset()[list(saved.data_vars)], saved)
    assert stored.tables()["projection"]["total"] == saved["total"].values.ravel().tolist()


@pytest.mark.parametrize("name", ["lemon_shark", "no_r_intrinsic", "random_matrices", "simulated_regression"])
def test_a_stored_summary_gives_its_report(name, tmp_path):
    summary = json.loads((RELEASED / "golden" / f"{name}.json").read_text("utf-8"))
    report.write_report(study.Result(summary), tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert summary["name"] in page
    assert "<img" in page


def test_a_warning_stored_without_a_code_says_so():
    summary = json.loads((RELEASED / "golden" / "no_r_intrinsic.json").read_text("utf-8"))
    del summary["warnings"][1:]
    summary.pop("notices", None)
    (notice,) = study.Result(summary).notices
    assert (notice.code, notice.text) == ("stored_without_code", summary["warnings"][0])


def test_a_notice_about_some_draws_keeps_its_code():
    density = {"r_intrinsic": {"uniform": [0.1, 0.4]}, "carrying_capacity": 1000}
    result = study.run({"life_history": SHARK, "density": density}, draws=100)
    assert "r_intrinsic_cut_to_bound" in [notice.code for notice in result.notices]
    assert [notice.text for notice in result.notices] == result.warnings
    assert [{"share_of_draws": 1.0} | keys for keys in result.summary["notices"]] == [
        {"code": notice.code, "text": notice.text, "share_of_draws": notice.share} for notice in result.notices
    ]


def test_the_sample_names_each_number_by_its_place():
    density = {"r_intrinsic": {"uniform": [0.1, 0.2]}, "carrying_capacity": 1000}
    scenario = {"life_history": SHARK, "density": density, "projection": {"years": 3, "initial": 100}}
    sample = study.run(scenario, draws=50).sample
    assert {"feasibility.upper_bound", "projection.0.years_to_half_capacity", "generation_time"} <= set(sample)
    assert sample["r_intrinsic"].tolist() == sample["input.density.r_intrinsic"].tolist()


def test_a_drawn_fished_age_is_rounded():
    projection = {"years": 3, "initial": 100, "fishing_mortality": 0.1}
    scenario = {"life_history": SHARK, "density": {"r_intrinsic": 0.15, "carrying_capacity": 1000}}
    fixed = study.run(scenario | {"projection": projection | {"from_age": 3}})
    drawn = study.run(scenario | {"projection": projection | {"from_age": {"uniform": [2.6, 3.4]}}}, draws=20)
    assert drawn.summary["projection"][0]["total_lower"] == pytest.approx(fixed.summary["projection"][0]["total"])


@pytest.mark.parametrize(
    "arguments",
    [
        ["trend", "index.csv"],
        ["mean-length", "lengths.csv", "--linf", 100, "--k", 0.2, "--lc", 40, "--changes", 0],
        ["recruits", "recruits.csv"],
        ["compare", "across_species.csv"],
        ["analyze", "matrix.csv"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_table_commands_json_has_a_notice_for_each_warning(command, arguments):
    name, table, *flags = arguments
    found = command(name, RELEASED / "inputs" / table, *flags, "--json").json
    assert [notice["text"] for notice in found["notices"]] == found["warnings"]


def test_a_table_commands_notice_has_its_code(command, file):
    table = file("year,index\n1,1\n2,0\n3,2\n4,3\n5,5\n")
    found = command("trend", table, "--zeros", "drop", "--json").json
    assert found["notices"] == [{"code": "zeros_left_out", "text": found["warnings"][0]}]
