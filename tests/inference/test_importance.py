import numpy as np
import pytest
from scipy import stats
from threadpoolctl import threadpool_info, threadpool_limits

from stockbook.inference.banded import BandedNormal
from stockbook.inference.importance import Weighted, adaptive_sample, pareto_shape
from stockbook.inference.parallel import one_thread


@pytest.mark.parametrize("seed", range(4))
def test_a_banded_normal_is_the_dense_one(seed):
    rng, length, count = np.random.default_rng(seed), 7, 3
    normal, design, errors = BandedNormal(length, count), [], []
    for first, size, width in ((0, length, 1), (1, 5, 2), (2, 3, 3)):
        own, slopes = rng.normal(size=(size, count)), 1 + rng.random((width, size, count))
        normal.add(first, own, list(slopes))
        for n in range(size):
            row = np.zeros((length, count))
            row[first + n : first + n + width] = slopes[:, n]
            design.append(row)
            errors.append(own[n])
    mean, departure, density = normal.solve(rng)
    for i in range(count):
        matrix, target = np.array(design)[..., i], -np.array(errors)[:, i]
        np.testing.assert_allclose(mean[:, i], np.linalg.lstsq(matrix, target)[0], atol=1e-5)
        exact = stats.multivariate_normal(cov=np.linalg.inv(matrix.T @ matrix))
        constant = length / 2 * np.log(2 * np.pi)
        assert density[i] - constant == pytest.approx(exact.logpdf(departure[:, i]), abs=1e-4)


def test_a_curved_ridge_far_from_the_first_guess_is_recovered():
    def weigh(points):
        x, y = points
        return -((x - 3) ** 2) / 2 - ((y - 0.5 * (x - 3) ** 2) / 0.3) ** 2 / 2, points

    sample = adaptive_sample(weigh, np.zeros(2), np.eye(2), np.random.default_rng(1))
    assert sample.is_reliable
    x, y = sample.resampled(4000, np.random.default_rng(1))
    assert (x.mean(), x.std(), y.mean()) == pytest.approx((3, 1, 0.5), abs=0.05)


def test_noisy_weights_are_known_to_be_poor():
    rng = np.random.default_rng(1)

    def weigh(points):
        return -(points[0] ** 2) / 2 + rng.normal(0, 5, points.shape[1]), points

    assert not adaptive_sample(weigh, np.zeros(1), np.eye(1), rng).is_reliable


@pytest.mark.parametrize("shape", [0.2, 0.5, 0.9])
@pytest.mark.oldest_python
def test_the_tail_is_measured_as_arviz_does(shape):
    from arviz_stats.base import array_stats

    weights = stats.genpareto(shape).rvs(20_000, random_state=1)
    theirs = float(array_stats.psislw(-np.log(weights), axis=-1)[1])
    assert pareto_shape(weights) == pytest.approx(theirs, abs=0.01)
    assert Weighted(weights, weights / weights.sum()).is_reliable == (shape < 0.7)


def test_overlapping_limits_give_the_threads_back():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        before, first, second = threads(), one_thread(), one_thread()
        first.__enter__()
        second.__enter__()
        first.__exit__(None, None, None)
        assert 1 in threads()
        second.__exit__(None, None, None)
        assert threads() == before
