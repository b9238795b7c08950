"""What a kernel's author may count on, compiled or not."""

import pkgutil
import re
from contextlib import nullcontext
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import leslie
from leslie._core.batch import LANES
from leslie._simd import machine_code
from leslie._simd.blocks import read_one, write_one
from leslie._simd.compiling import Kernel, helper, routine, uncompiled
from leslie._simd.lanes import Block, Lanes, as_block, peek, poke, rows_of, scrambled
from leslie._simd.linking import link
from leslie._simd.random import SPARE_ROWS, binomial, binomials, poisson, poissons

DOUBLES = False
FORMULA = None
X = np.arange(1.0, 20.0)[:, None]


@pytest.fixture(params=[nullcontext, uncompiled], ids=["compiled", "uncompiled"])
def run(request):
    def run(kernel, inputs, columns=1):
        out = np.empty((len(X), columns))
        with request.param():
            kernel(inputs, out, np.empty(10 * LANES))
        return out

    return run


class Inputs(NamedTuple):
    x: np.ndarray
    parameters: tuple = ()
    offsets: np.ndarray = np.array([0, 7])
    shifted: bool = True


class State(NamedTuple):
    value: Lanes
    spare: Block
    column: int
    shifted: bool


@helper
def _start(inputs, first, spare, column):
    return State(shifted=inputs.shifted, column=column, spare=spare, value=read_one(inputs.x, first, 0, spare))


@routine
def _perhaps_doubled(value):
    if DOUBLES:
        return 2.0 * value
    return value


@helper
def _step(value, parameters, like):
    if FORMULA is None:
        return _perhaps_doubled(value)
    return FORMULA(_perhaps_doubled(value), *rows_of(parameters, like))


@Kernel
def _apply(inputs, out, scratch):
    spare = as_block(scratch)
    for first in range(0, len(out), LANES):
        state = _start(inputs, spare=spare, first=first, column=0)
        for row in range(len(inputs.parameters)):
            spare[1 + row] = 10.0 + row
        value = _step(state.value, like=inputs.parameters, parameters=spare + 1)
        if state.shifted:
            value += inputs.offsets[1]
        write_one(value, out, first, state.column, state.spare)


def test_constants_reach_the_helpers_of_helpers(run):
    assert_array_equal(run(_apply.specialised(DOUBLES=True), Inputs(X)), 2 * X + 7)
    assert_array_equal(run(_apply, Inputs(X)), X + 7)


@pytest.mark.parametrize(
    ("formula", "count"), [(lambda x: x * x, 0), (lambda x, a: x * a, 1), (lambda x, a, b: x * a - b, 2)]
)
def test_a_formula_takes_any_number_of_rows(run, formula, count):
    found = run(_apply.specialised(FORMULA=formula), Inputs(X, (X,) * count, shifted=False))
    assert_array_equal(found, formula(X, *[10.0, 11.0][:count]))


def test_a_negative_number_has_whole_powers(run):
    def formula(x):
        return (x - 9.0) ** 2 + (-x) ** -3 + x**0

    assert_allclose(run(_apply.specialised(FORMULA=formula), Inputs(X, shifted=False)), formula(X), rtol=1e-14)


def test_a_users_formula_keeps_its_own_globals_and_closure(run):
    factor = 3.0
    kernel = _apply.specialised(DOUBLES=True, FORMULA=lambda x: x * factor + 100.0 * DOUBLES)
    assert_array_equal(run(kernel, Inputs(X)), 6 * X + 7)


def test_a_helper_is_shared_by_the_kernels_that_give_it_the_same_constants():
    plain, with_formula, doubling = (
        link(_step, constants, {}).values["_perhaps_doubled"] for constants in ({}, {"FORMULA": abs}, {"DOUBLES": True})
    )
    assert plain is with_formula
    assert plain is not doubling


def test_every_shipped_kernel_can_be_cached():
    names = [found.name for found in pkgutil.walk_packages(leslie.__path__, "leslie.") if "kernel" in found.name]
    kernels = [value for name in names for value in vars(import_module(name)).values() if isinstance(value, Kernel)]
    assert len(kernels) > 3
    for kernel in kernels:
        assert link(kernel._function, {}, machine_code._STAND_INS).digest, kernel.__doc__


def test_one_compiled_kernel_takes_read_only_and_writable_arrays(caplog):
    frozen = X.copy()
    frozen.setflags(write=False)
    out = np.empty_like(X)
    _apply(Inputs(X), np.empty_like(X), np.empty(3 * LANES))
    with caplog.at_level("INFO", "leslie"):
        caplog.clear()
        _apply(Inputs(frozen), out, np.empty(3 * LANES))
    assert not caplog.records
    assert_array_equal(out, X + 7)


def test_a_warm_kernel_refuses_an_array_with_gaps():
    _apply(Inputs(X), np.empty_like(X), np.empty(3 * LANES))
    with pytest.raises(TypeError, match="contiguous"):
        _apply(Inputs(np.hstack([X, X])[:, :1]), np.empty_like(X), np.empty(3 * LANES))


@Kernel
def _change_copies(x, out, scratch):
    block = as_block(scratch)
    for first in range(0, len(out), LANES):
        original = read_one(x, first, 0, block)
        block[1] = original
        block[2] = original
        copy = original
        copy += 1.0
        row = block[1]
        block[1] *= 2.0
        poke(block, 2, 0, -1.0)
        write_one(original, out, first, 0, block)
        write_one(row, out, first, 1, block)
        write_one(copy + block[1], out, first, 2, block)


def test_lanes_are_values(run):
    assert_array_equal(run(_change_copies, X, 3), np.hstack([X, X, 3 * X + 1]))


@Kernel
def _draw_both_ways(x, out, scratch):
    spare = as_block(scratch)
    held = spare + SPARE_ROWS
    for first in range(0, len(out), LANES):
        value = read_one(x, first, 0, spare)
        members = len(out) - 1 - first
        held[0] = scrambled(value, 5)
        held[1] = value * value
        held[2] = value / 17.0
        write_one(binomials(held[1], held[2], held[0], 3, members, spare), out, first, 0, spare)
        write_one(poissons(held[1], held[0], 4, members, spare), out, first, 1, spare)
        for lane in range(min(members, LANES)):
            key = peek(held, 0, lane)
            out[first + lane, 2] = binomial(peek(held, 1, lane), peek(held, 2, lane), key, 3, spare)
            out[first + lane, 3] = poisson(peek(held, 1, lane), key, 4, spare)


def test_lanes_of_counts_are_the_counts_of_each_lane(run):
    found = run(_draw_both_ways, X, 4)
    assert_array_equal(found[:-1, :2], found[:-1, 2:])
    assert_array_equal(found[-1, :2], X[-1, 0] ** 2)


def test_only_one_file_imports_numbas_private_modules():
    private = re.compile(r"^\s*(from|import) numba\.(?!extending\b)", re.MULTILINE)
    files = Path(leslie.__file__).parent.rglob("*.py")
    assert [path.name for path in files if private.search(path.read_text("utf-8"))] == ["numba_internals.py"]
