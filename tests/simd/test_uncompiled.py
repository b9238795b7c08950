"""A kernel gives the same numbers as plain Python and as machine code."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import leslie
from leslie._core.threads import in_chunks
from leslie._simd.compiling import Kernel, uncompiled

ONE_AND_MANY = pytest.mark.parametrize("maturity", [4, np.resize([2, 3, 4, 5, 6], 37)], ids=["one", "many"])


def assert_paths_agree(calculate):
    compiled = calculate()
    with uncompiled():
        plain = calculate()
    if not hasattr(compiled, "data_vars"):
        assert np.isfinite(compiled).any()
        assert_allclose(plain, compiled, rtol=1e-12, atol=1e-14)
        return
    for name in compiled.data_vars:
        assert_allclose(plain[name], compiled[name], rtol=1e-12, atol=1e-14, err_msg=name)


def shark(maturity, **traits):
    return leslie.LifeHistory.from_traits(
        age_at_maturity=maturity, max_age=12, fecundity=2.5, survival=0.78, first_year_survival=0.5, **traits
    )


@ONE_AND_MANY
@pytest.mark.parametrize(
    "traits", [{}, {"plus_group": True}, {"follows_first_year": {1: 0.5}}, {"follows_first_year": {1: 0.6, 2: 0.3}}]
)
def test_the_solvers_agree(maturity, traits):
    life = shark(maturity, **traits)
    fishing = leslie.Fishing(0.05, from_age=2)
    assert_paths_agree(lambda: leslie.growth_rate(life, fishing))
    assert_paths_agree(lambda: leslie.solve_first_year_survival(life, r=0.01))
    assert_paths_agree(lambda: leslie.solve_fishing_mortality(life, r=-0.02))
    assert_paths_agree(lambda: leslie.elasticities(life, fishing))


@ONE_AND_MANY
def test_rmax_agrees(maturity):
    breeding = {"age_at_first_breeding": maturity, "natural_mortality": 0.2}
    assert_paths_agree(lambda: leslie.rmax.pardo(age_at_maturity=maturity, max_age=20, fecundity=2.5))
    assert_paths_agree(lambda: leslie.rmax.skalski(**breeding, fecundity=2.5))
    assert_paths_agree(lambda: leslie.rmax.eberhardt(**breeding, max_age=20, fecundity=2.5))
    assert_paths_agree(lambda: leslie.rmax.demographic_invariant(**breeding))


@pytest.mark.parametrize("replicates", [1, 19])
@pytest.mark.parametrize(
    ("density", "noise"),
    [
        (leslie.Logistic(0.05, 1000), {"recruitment_sd": 0.3, "autocorrelation": 0.5}),
        (leslie.Ricker(0.05, 1000), {"survival_sd": 0.2, "catastrophe_probability": 0.1, "catastrophe_survival": 0.5}),
        (leslie.Logistic(0.05, 1000), {"demographic": True}),
    ],
    ids=["recruitment", "survival and catastrophes", "demographic"],
)
def test_noisy_projections_agree(density, noise, replicates):
    settings = {"density": density, "noise": leslie.Noise(**noise), "replicates": replicates, "seed": 3}
    assert_paths_agree(lambda: leslie.project(shark(4), years=35, initial=400, by_age=True, **settings))


def test_random_matrices_agree():
    matrices = leslie.RandomMatrices([[[0, 2.0], [0.5, 0.6]], [[0, 0.5], [0.3, 0.6]]])
    assert_paths_agree(lambda: leslie.project(matrices, years=20, initial_by_age=[5, 5], replicates=19, seed=3))


@Kernel
def _note_python(seen):
    seen.append("plain Python")  # numba could not compile this for an empty list


def test_uncompiled_reaches_other_threads():
    seen = []
    with uncompiled():
        in_chunks(lambda start, stop: _note_python(seen), 200, 1)
    assert len(seen) == 200


def test_with_the_jit_disabled_numba_is_never_imported():
    work = (
        "import json, sys, leslie\n"
        "life = leslie.LifeHistory([0.5, 0.8, 0.0], [0, 1, 3])\n"
        "run = leslie.project(life, years=9, initial=50, noise=leslie.Noise(recruitment_sd=0.3), seed=1)\n"
        "rmax = leslie.rmax.pardo(age_at_maturity=4, max_age=12, fecundity=2.5)\n"
        "found = [leslie.growth_rate(life), rmax, *run.total.values.ravel()]\n"
    )
    here = {}
    exec(work, here)
    report = "print(json.dumps([found, sorted({'numba', 'llvmlite'} & set(sys.modules))]))"
    ran = subprocess.run(
        [sys.executable, "-W", "error", "-c", work + report],
        capture_output=True,
        text=True,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
    )
    assert ran.returncode == 0, ran.stderr
    found, imported = json.loads(ran.stdout)
    assert imported == []
    assert_allclose(found, here["found"], rtol=1e-12)
