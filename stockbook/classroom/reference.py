"""The truth behind a student's files, and what a correct analysis of those files gives."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from stockbook.classroom.simulation import FIRST_STATE, RESILIENCE, Case
from stockbook.classroom.workbooks import HAUL_COLUMNS
from stockbook.core.progress import reporting_to
from stockbook.core.record import hash_tables
from stockbook.data import read_seasons, read_stock, read_table
from stockbook.data.length_reading.reader import read_lengths
from stockbook.depletion.classical import fit_depletion
from stockbook.indices.glm.fit import delta_glm
from stockbook.indices.hauls.tidying import classes, season_of
from stockbook.lengths.lbspr import spr
from stockbook.lengths.simulation import example_life
from stockbook.management.recommending import recommend
from stockbook.production.assessment.fit import assess
from stockbook.production.diagnostics.retrospective import retrospective

STATUS = ("B_Bmsy", "F_Fmsy", "MSY")
TREND_YEARS = 3  # as on the card of a delta-GLM

# What the assignment tells the student.
_DEPTH_LIMITS = (5, 10, 15, 30)
_SEASONS = {"wet": [6, 7, 8, 9, 10], "dry": [11, 12, 1, 2, 3, 4, 5]}


@dataclass(frozen=True)
class Answers:
    """Plain values, as the register stores them.

    `truth` is by quantity. `fits` is by the indices used (`both`, `hauls`, `survey`), and by method
    for the other species. Each has its `verdict`, and by quantity an estimate and its 95% limits.
    An assessment also has its advice, and the checks that it did not pass. `paths` are by year,
    and `trends` are those of the `true`, `standardised` and `nominal` index.
    """

    history: str
    fingerprint: str
    truth: dict[str, float]
    fits: dict[str, dict[str, Any]]
    trends: dict[str, float]
    paths: dict[str, list[float]]

    def holds(self, fit: str, quantity: str) -> bool:
        """Whether that fit answers, with an interval that holds the truth."""
        _, lower, upper = self.fits[fit][quantity]
        return self.fits[fit]["verdict"] != "fail" and lower <= self.truth[quantity] <= upper


def fingerprint(case: Case) -> str:
    """Tells whether a case simulated again is the one that the answers are for."""
    return hash_tables(case.catch.round(), case.survey.round(2), case.hauls["catch"].round(2))


def work_out(case: Case, files: Mapping[str, bytes]) -> Answers:
    """The analysis starts from the files, with only what the assignment tells the student."""
    stock, glm = read_stock(io.BytesIO(files["stock"])), _standardised(files["hauls"])
    stock = stock.replace(index={"survey": stock.index.iloc[:, 0], "hauls": glm})
    fitted = {
        key: assess(
            stock.select(index),
            resilience=RESILIENCE,
            first_state=FIRST_STATE,
            engine="fast",
            seed=1,
        )
        for key, index in {"both": None, "hauls": "hauls", "survey": "survey"}.items()
    }
    fits = {
        key: _summary(fit, *STATUS) | _advice(fit, _diagnosed(fit) if key == "both" else fit)
        for key, fit in fitted.items()
    }
    lengths, seasons = io.BytesIO(files["lengths"]), io.BytesIO(files["season"])
    fits["spr"] = _summary(spr(read_lengths(lengths), example_life(), seed=1), "SPR")
    fits["leslie"] = _summary(fit_depletion(read_seasons(seasons)), "N1")

    truth = {key: case.truth[key].iloc[-1] for key in STATUS}
    truth |= {"SPR": case.length_truth["SPR"].iloc[-1], "N1": case.season.truth["N1"].iloc[0]}
    indices = {
        "true": case.truth["abundance"],
        "standardised": glm.index["index"],
        "nominal": glm.nominal,
    }
    paths = {key: index / index.mean() for key, index in indices.items()}
    trajectory = fitted["both"].trajectory()
    for key in STATUS[:2]:
        paths[f"{key} true"] = case.truth[key]
        paths |= {f"{key} {column}": path for column, path in trajectory.loc[key].items()}
    years = case.truth.index
    return Answers(
        history=case.history,
        fingerprint=fingerprint(case),
        truth={key: float(value) for key, value in truth.items()},
        fits=fits,
        trends={key: _trend(index) for key, index in indices.items()},
        paths={"year": years.tolist()} | {k: p[years].round(3).tolist() for k, p in paths.items()},
    )


def _standardised(file: bytes) -> Any:
    hauls = read_table(io.BytesIO(file))
    hauls = hauls.rename(columns={str(label): key for key, label in HAUL_COLUMNS.items()})
    hauls["depth"] = classes(hauls["depth"], _DEPTH_LIMITS)
    hauls["season"] = season_of(hauls["month"], _SEASONS)
    return delta_glm(hauls, "catch/hours ~ year + season + zone + depth")


def _summary(fit: Any, *quantities: str) -> dict[str, Any]:
    summary = fit.summary()[["estimate", "lower", "upper"]]
    rows = {key: summary.loc[key].tolist() for key in quantities}
    return {"verdict": fit.verdict, **rows}


def _diagnosed(fit: Any) -> Any:
    """As in the workbench, where a failed retrospective leaves the advice to an empirical rule."""
    with reporting_to(lambda label, share: None):
        return fit.with_checks(retrospective(fit))


def _advice(fit: Any, diagnosed: Any) -> dict[str, Any]:
    advice = recommend(diagnosed)
    return {
        "diagnosed": diagnosed.verdict,
        "doubts": [str(check.label) for check in diagnosed.findings if check.status != "pass"],
        "catch": float(advice.catch),
        "advice": f"{advice.state_sentence} {advice.sentence}",
        "kobe": fit.kobe().to_dict() if fit.verdict != "fail" else {},
    }


def _trend(index: pd.Series) -> float:
    """The mean of the last years over that of the first."""
    return float(index.iloc[-TREND_YEARS:].mean() / index.iloc[:TREND_YEARS].mean())
