import numpy as np
import pytest

import stockbook as sb
from stockbook.inference.parameters import Parameters, _free_logs

HINTED = Parameters(
    {"K": sb.Uniform(2, 200), "fixed": sb.Fixed(3), "q": sb.Reciprocal(sb.Uniform(0.01, 100))},
    ridges={"q": ("K", 1.0)},
    knees={"K": 50.0},
)


def test_the_start_is_the_guess():
    values = HINTED.values(HINTED.start({"K": 30.0, "q": 0.2}))
    assert values == pytest.approx({"K": 30, "fixed": 3, "q": 0.2})


def test_no_position_leaves_the_bounds():
    values = HINTED.values(np.random.default_rng(1).normal(0, 8, (2000, 2)))
    assert 2 <= values["K"].min() < values["K"].max() <= 200
    assert 0.01 <= values["q"].min() < values["q"].max() <= 100


def test_the_jacobian_matches_finite_differences():
    gaps, data = [], HINTED.data()
    for position in np.random.default_rng(2).normal(0, 2, (10, 2)):
        logs, log_jacobian = _free_logs(position, data, np)
        nudged = _free_logs(position + 1e-6 * np.eye(2), data, np)[0]
        gaps.append(np.log(abs(np.linalg.det((nudged - logs) / 1e-6))) - log_jacobian.sum())
    assert np.ptp(gaps) < 1e-4
