"""MATLAB's default stream, against values known from outside this package."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rsvrg.draws import matlab
from rsvrg.draws.streams import IndexStream
from rsvrg.draws.twister import WALK_UP_TO, twister


def test_the_noise_is_randn_in_a_new_session():
    noise = matlab.noise(1000)
    assert noise[:5] == pytest.approx([0.5377, 1.8339, -2.2588, 0.8622, 0.3188], abs=5e-5)
    assert noise[-1] == pytest.approx(-1.146507632, abs=5e-10)
    assert [np.linalg.norm(noise), noise.sum()] == pytest.approx(
        [31.5911163, -32.6319601], abs=5e-9
    )


def test_the_noise_is_normal_in_its_tail_too():
    noise = matlab.noise(100_000)
    assert stats.kstest(noise, "norm").pvalue > 0.01
    assert 12 < np.sum(np.abs(noise) > matlab.TAIL) < 42  # 26 are expected


@pytest.mark.parametrize(
    ("run", "steps", "rows"),
    [
        (0, 50_000, [924, 223, 373, 87, 640]),
        (1, 50_000, [608, 416, 960, 288, 892]),
        (9, 200_000_000, [834, 940, 941, 853, 77]),
    ],
)
def test_a_run_starts_where_the_earlier_ones_end(run, steps, rows):
    (picks,) = IndexStream(matlab.run_generator(1000, run, steps), 1000).take(5)
    assert picks.tolist() == rows


@given(st.integers(0, 2**32 - 1), st.integers(0, WALK_UP_TO))
def test_a_jump_lands_where_a_walk_does(seed, uniforms):
    walked = np.random.RandomState(seed).random_sample(uniforms + 700)[uniforms:]
    jumped = np.random.Generator(twister(seed, 2 * uniforms)).random(700)
    np.testing.assert_array_equal(jumped, walked)
