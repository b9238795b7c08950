import numpy as np
from numpy.testing import assert_allclose

from leslie._core.batch import LANES, Batch
from leslie._core.parameters import Parameter
from leslie._simd.blocks import read_one, write_one
from leslie._simd.compiling import Kernel
from leslie._simd.elementary import exp, expm1, log
from leslie._simd.lanes import as_block


@Kernel
def elementary(values, out, scratch):
    spare = as_block(scratch)
    for first in range(0, len(out), LANES):
        x = read_one(values, first, 0, spare)
        for column, result in enumerate((exp(x), expm1(x), log(x))):
            write_one(result, out, first, column, spare)


def test_exp_and_log_are_right_over_the_whole_range():
    sizes = np.geomspace(5e-324, 1e308, 5001)
    x = np.concatenate([np.linspace(-760, 720, 20001), np.linspace(-2, 2, 4001), sizes, -sizes, [np.inf, -np.inf]])
    values = Parameter("x", x[:, None])
    (found,) = Batch(values).run(elementary, [values], [3], scratch=1)
    with np.errstate(all="ignore"):
        assert_allclose(found.T, [np.exp(x), np.expm1(x), np.log(x)], rtol=1e-15, atol=5e-324)
