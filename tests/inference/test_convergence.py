import numpy as np
import pytest
from scipy.signal import lfilter

from stockbook.inference.convergence import convergence_checks, convergence_table

pytestmark = pytest.mark.oldest_python

NOISE = np.random.default_rng(1).normal(size=(4, 4000))
CALM = np.zeros(NOISE.shape, dtype=bool)


def statuses(draws, diverging=CALM):
    return {check.name: check.status for check in convergence_checks(draws, diverging)}


def test_independent_draws_pass_and_fixed_values_are_ignored():
    assert set(statuses({"x": NOISE, "fixed": np.ones_like(NOISE)}).values()) == {"pass"}


def test_ess_matches_the_closed_form_for_an_autoregression():
    chains = lfilter([1], [1, -0.5], NOISE)
    assert convergence_table({"x": chains}).loc["x", "ess_bulk"] == pytest.approx(
        16000 / 3, rel=0.1
    )


def test_each_shortfall_fails():
    assert statuses({"x": NOISE + np.arange(4)[:, None] / 4})["rhat"] == "fail"
    assert statuses({"x": NOISE[:, :50]})["ess"] == "fail"
    assert statuses({"x": NOISE}, NOISE.max() == NOISE)["divergences"] == "fail"


def test_chains_that_never_moved_fail():
    assert statuses({"x": np.ones((4, 100))}) == {
        "rhat": "fail",
        "ess": "fail",
        "divergences": "pass",
    }
