import csv
from pathlib import Path

import numpy as np
import pytest

from leslie import rmax

HEADER = "species,amat,amax,litter size,breeding interval"


def test_the_published_species_values_come_through_the_command(command, data):
    ran = command("rmax", data / "pardo2016_rmax.csv", "--json")
    assert (ran.status, len(ran.json)) == (0, 41)
    for row in ran.json:
        assert row["rmax"] == row["pardo"] == pytest.approx(float(row["published_rmax_per_year"]), abs=1e-6)


def test_a_table_with_its_own_m_gives_the_reference_values(command, file):
    (row,) = command("rmax", file("Species,alpha,tmax,fecundity,M\nx,4,12,2.5,0.25\n"), "--from-age", 2, "--json").json
    expected = {
        "myers": 0.223025807,
        "pardo": 0.348025807,
        "eberhardt": 0.147656840,
        "skalski": 0.153691814,
        "rebound": 0.075869002,
    }
    expected |= {
        "demographic_invariant": 0.141049133,
        "f_extinct": 0.353786987,
        "without_juvenile_mortality": 0.410734198,
        "rmax": 0.223025807,
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected, abs=1e-8)
    assert (row["rmax_method"], row["natural_mortality_source"]) == ("myers", "given")
    assert "erroneous" in row["without_juvenile_mortality_label"]


def test_the_mammals_fecundity_is_not_halved_again(command, data):
    ran = command("rmax", data / "hutchings2012_mammals.csv", "--json")
    assert ran.status == 0
    assert all(row["fecundity_used"] == float(row["max_litter_size_daughters_per_year"]) for row in ran.json)


def test_one_bad_row_does_not_cost_the_others(command, file):
    path = file(
        f"{HEADER}\ngood,4,12,5,1\nlate,14,12,5,1\ntext,4,twelve,5,1\nminus,4,12,-5,1\nblank,,12,5,1\nlong,4,5,12,5,1\nlast,4,12,5,1\n"
    )
    ran = command("rmax", path, "--json")
    assert ran.status == 3
    assert [row["rmax"] for row in ran.json] == [pytest.approx(0.348025807), *[None] * 5, pytest.approx(0.348025807)]
    for row, cause in zip(
        ran.json[1:], ("past max_age", "'twelve'", "litter_size is -5", "amat is missing", "6 cells"), strict=False
    ):
        assert cause in row["error"]
    assert "row 3 (late)" in command("rmax", path).out
    assert command("rmax", file(f"{HEADER}\nlate,14,12,5,1\n")).status == 2


def test_negative_and_conflicting_rows_get_a_note_and_do_not_fail(command, file):
    ran = command("rmax", file(f"{HEADER},M\nslow,20,30,1,3,0.2\nbrief,11.5,12,5,1,0.2\n"), "--json")
    assert ran.status == 0 and ran.json[0]["rmax"] < 0
    assert "negative" in ran.json[0]["note"] and "conflict" in ran.json[1]["note"]


def test_the_users_columns_are_kept_as_typed(command, file):
    assert command("rmax", file(f"{HEADER},code,rmax\n=cmd(),4,12,5,1,007,9\n"), "-o", "out.csv").status == 0
    (row,) = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert (row["species"], row["code"], row["rmax (input)"], float(row["rmax"])) == (
        "'=cmd()",
        "007",
        "9",
        pytest.approx(0.348025807),
    )


def test_an_estimator_can_be_named_for_m(command, file):
    path = file("species,amat,amax,fecundity,k,Linf,t0\nskate,6.5,25,20,0.14,166.3,-1.29\n")
    (row,) = command("rmax", path, "--mortality", "then_growth", "--json").json
    assert (row["natural_mortality_used"], row["natural_mortality_source"]) == (
        pytest.approx(0.1813, abs=5e-5),
        "then_growth",
    )
    assert command("rmax", path, "--mortality", "chen_watanabe").status == 0
    assert "temperature" in command("rmax", path, "--mortality", "pauly").err


def test_ranges_give_an_interval_and_count_impossible_draws(command, file):
    path = file(
        "species,amat min,amat max,amax,min litter,max litter\nwide,4,4,12,2,8\nfixed,4,4,12,5,5\nover,8,12,11,5,5\n"
    )
    wide, fixed, over = command("rmax", path, "--json").json
    exact = rmax.pardo(age_at_maturity=4, max_age=12, fecundity=np.array([2.15, 5, 7.85]) / 2)
    assert [wide["pardo_lower"], wide["pardo"], wide["pardo_upper"]] == pytest.approx(exact, abs=1e-3)
    assert fixed["rmax_lower"] == fixed["rmax_upper"] == pytest.approx(0.348025807)
    assert (over["impossible_draws"], wide["impossible_draws"]) == (256, 0)


def test_mortality_prints_every_estimator_that_the_traits_allow(command):
    found = command("mortality", "--max-age", 25, "--k", 0.3, "--t0", -2, "--json").json
    assert found["estimators"]["hoenig"]["natural_mortality"] == pytest.approx(0.1668, abs=5e-5)
    assert "pauly" not in found["estimators"] and "10.16" in found["warnings"][0]
    assert [m is None for m in found["estimators"]["chen_watanabe"]["natural_mortality"][10:12]] == [False, True]
    assert [command("mortality", *given).status for given in ([], ["--max-age", -1], ["--amat", 9, "--amax", 5])] == [
        2,
        2,
        2,
    ]
