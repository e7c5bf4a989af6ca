"""The README's headline figures, on every third stock of the trials in the order of their files."""

import os
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

EVERY = 3
# What these 40 and 47 stocks score, and the change that counts as a regression: for a share, more
# than two stocks. Write in the new scores when the method improves.
SCORES = pd.DataFrame.from_dict(
    {
        "answered": (1.0, 1.0, -0.03),
        "B on the right side": (0.75, 0.62, -0.06),
        "F on the right side": (0.78, 0.70, -0.06),
        "B covered": (1.0, 0.68, -0.06),
        "F covered": (1.0, 0.74, -0.06),
        "B sure and wrong": (0.0, 0.0, 0.03),
        "F sure and wrong": (0.0, 0.02, 0.03),
        "B error": (0.27, 0.51, 0.05),
        "F error": (0.28, 0.55, 0.05),
        "B width": (7.0, 6.2, 1.0),
        "F width": (8.0, 8.0, 1.0),
        "Brier score": (0.18, 0.26, 0.02),
    },
    orient="index",
    columns=["aged", "ram", "slack"],
)


@pytest.fixture(scope="module", params=["aged", "ram"])
def scored(request):
    """The set's name, the figures of `assess`, and those of the answer that ignores the data."""
    if not os.environ.get("STOCKBOOK_TRIALS"):
        pytest.skip("STOCKBOOK_TRIALS does not name the folder of the trials")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
        trials = import_module("assess_trials")
    name = request.param
    truth = trials.trial_sets.load(name)[1].iloc[::EVERY].reset_index(drop=True)
    answers = trials.estimates(name, informed=False, every=EVERY), trials.constant(truth)
    return name, *(pd.Series(trials.figures(truth, answer)) for answer in answers)


def test_no_headline_figure_has_worsened(scored):
    name, found, _ = scored
    change = found[SCORES.index] - SCORES[name]
    holds = change / SCORES["slack"] <= 1
    assert change[~holds].round(3).to_dict() == {}


def test_the_data_tell_more_than_a_constant_answer(scored):
    name, found, constant = scored
    lower = ["B error", "F error", "B width", "F width", "depleted called healthy"]
    higher = ["B on the right side"]
    if name == "aged":  # on the real stocks, the constant answer does better by these
        lower += ["B interval score", "F interval score", "Brier score"]
        higher += ["F on the right side"]
    assert [key for key in lower if not found[key] < constant[key]] == []
    assert [key for key in higher if not found[key] > constant[key]] == []
