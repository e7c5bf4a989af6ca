"""The scores of docs/validation.md, on every nth stock of the trials in their files' order."""

import os
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

EVERY = {"aged": 3, "ram": 3, "history": 3, "surveyed": 1}
# What these 40, 47, 60 and 27 stocks score, and the change that counts as a regression.
# Write in the new scores when the method improves.
SCORES = pd.DataFrame.from_dict(
    {
        "answered": (1.0, 1.0, 1.0, 1.0, -0.03),
        "B on the right side": (0.75, 0.62, 0.5, 0.52, -0.06),
        "F on the right side": (0.78, 0.70, 0.77, 0.65, -0.06),
        "B covered": (1.0, 0.68, 0.87, 0.74, -0.06),
        "F covered": (1.0, 0.74, 0.77, 0.65, -0.06),
        "B sure and wrong": (0.0, 0.0, 0.03, 0.0, 0.03),
        "F sure and wrong": (0.0, 0.02, 0.0, 0.19, 0.03),
        "B error": (0.27, 0.51, 0.51, 0.73, 0.05),
        "F error": (0.28, 0.55, 0.78, 0.92, 0.05),
        "B width": (7.0, 6.2, 7.3, 9.0, 1.0),
        "F width": (8.0, 8.0, 11.1, 10.9, 1.0),
        "Brier score": (0.18, 0.26, 0.3, 0.3, 0.02),
    },
    orient="index",
    columns=["aged", "ram", "history", "surveyed", "slack"],
)


@pytest.fixture(scope="module", params=list(EVERY))
def scored(request):
    """The set's name, the figures of `assess`, and those of the answer that ignores the data."""
    if not os.environ.get("STOCKBOOK_TRIALS"):
        pytest.skip("STOCKBOOK_TRIALS does not name the folder of the trials")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
        trials = import_module("assess_trials")
    name = request.param
    truth = trials.trial_sets.load(name)[1].iloc[:: EVERY[name]].reset_index(drop=True)
    answers = trials.estimates(name, informed=False, every=EVERY[name]), trials.constant(truth)
    return name, *(pd.Series(trials.figures(truth, answer)) for answer in answers)


def test_no_headline_figure_has_worsened(scored):
    name, found, _ = scored
    change = found[SCORES.index] - SCORES[name]
    holds = change / SCORES["slack"] <= 1
    assert change[~holds].round(3).to_dict() == {}


def test_the_data_tell_more_than_a_constant_answer(scored):
    name, found, constant = scored
    lower, higher = ["B width", "F width", "depleted called healthy"], []
    if name in ("aged", "ram"):  # with poorer indices, the constant answer does about as well
        lower += ["B error", "F error"]
        higher += ["B on the right side"]
    if name == "aged":  # on the real stocks, the constant answer does better by these
        lower += ["B interval score", "F interval score", "Brier score"]
        higher += ["F on the right side"]
    assert [key for key in lower if not found[key] < constant[key]] == []
    assert [key for key in higher if not found[key] > constant[key]] == []
