"""The result of a pseudo-equilibrium fit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockbook.core.kinds import saveable
from stockbook.core.language import Text, percent, say, sentences, year_ranges
from stockbook.core.result import INTERVAL_COLUMNS, median_and_interval, summary_frame
from stockbook.production.curves import bmsy_over_k, equilibrium_depletion, r_over_fmsy
from stockbook.production.reference_points import cecaf_points
from stockbook.production.result import REFERENCE_POINTS, ProductionFit, multiplier_grid, stacked
from stockbook.production.shapes import shape_name
from stockbook.production.status_words import status_paragraph, with_interval


def _estimate(values: np.ndarray) -> np.ndarray:
    """The first value is the best fit's, and the others give its interval."""
    estimates = median_and_interval(values[1:])
    estimates[..., 0] = values[0]
    return estimates


@saveable("production.EquilibriumFit")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EquilibriumFit(ProductionFit):
    """A pseudo-equilibrium fit. "Current" is the mean of the reference years.

    `series` has, by year, the catch, index, effort, its multiplier, the lag-`averaged` multiplier
    and the fitted index. Each of `draws` starts with the best fit's value.
    """

    series: pd.DataFrame
    draws: dict[str, np.ndarray]
    yield_scale: float
    r2: float
    p_value: float

    def summary(self) -> pd.DataFrame:
        """MSY and status with 95% intervals, or NaN if the index does not fall with effort."""
        rows = self._estimates(self._quantities())
        slope = self.draws["F_Fmsy"]
        if self.shape != "fox":  # as in I = a·(1 − b·mf)^(1/(m − 1))
            slope = slope * (self.draws["m"] - 1) / self.draws["m"]
        rows |= {"a": _estimate(self.draws["a"]), "b": _estimate(slope)}
        optional = ["m"] * (self.shape == "pella") + ["d"] * ("d" in self.draws)
        rows |= {key: _estimate(self.draws[key]) for key in optional}
        statistics = {"R2": self.r2, "p_value": self.p_value}
        return summary_frame(
            rows | {k: np.array([v, np.nan, np.nan]) for k, v in statistics.items()}
        )

    def reference_points(self) -> pd.DataFrame:
        """MSY-based points, and CECAF's B/B0.1, F/F0.1 and F/FSYcur in percent."""
        status = self._quantities()
        points = {key: status[key] for key in REFERENCE_POINTS if key in status}
        with np.errstate(all="ignore"):
            return summary_frame(self._estimates(points | cecaf_points(status, self.draws["m"])))

    def kobe(self) -> pd.Series:
        """The probability of each quadrant: green, orange, yellow and red."""
        return super().kobe() * (1.0 if self._has_msy else np.nan)

    def trajectory(self) -> pd.DataFrame:
        """`B_K`, `B_Bmsy` and `F_Fmsy` by year, read from each year's index and effort."""
        depletion = self.series["index"].to_numpy() / self.draws["a"][:, None]
        yearly = {
            "B_K": depletion,
            "B_Bmsy": depletion / bmsy_over_k(self.draws["m"])[:, None],
            "F_Fmsy": self._relative_f[:, None] * self.series["multiplier"].to_numpy(),
        }
        return stacked(self._estimates(yearly), self.series.index)

    def fitted(self) -> pd.DataFrame:
        """By index and year: `observed`, the fitted value and its interval, and log `residual`."""
        frame = self.series[["index", *INTERVAL_COLUMNS]].rename(columns={"index": "observed"})
        frame["residual"] = np.log(frame["observed"] / frame["estimate"])
        return pd.concat({" + ".join(self.indices): frame}, names=["index"])

    def equilibrium(self) -> pd.DataFrame:
        """Equilibrium `yield`, `B_K` and `index`, with intervals, by effort multiplier."""
        at_msy = 1 / self.draws["F_Fmsy"][0] if self._has_msy else np.nan
        multipliers = multiplier_grid(self.series["multiplier"].max(), at_msy)
        few = {key: values[:2001, None] for key, values in self.draws.items()}
        depletion = np.minimum(equilibrium_depletion(few["F_Fmsy"] * multipliers, few["m"]), 1e30)
        index = few["a"] * depletion
        curves = {"yield": self.yield_scale * multipliers * index, "B_K": depletion, "index": index}
        estimates = {key: _estimate(values) for key, values in curves.items()}
        return stacked(estimates, pd.Index(multipliers, name="multiplier"))

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"series": self.series.copy()}

    @property
    def _has_msy(self) -> bool:
        return bool(self.draws["F_Fmsy"][0] > 1e-9)

    @property
    def _relative_f(self) -> np.ndarray:
        """F/Fmsy. A draw in which the index does not fall with effort has no limit to its MSY."""
        return np.maximum(self.draws["F_Fmsy"], 0.0)

    @property
    def _current(self) -> pd.DataFrame:
        return self.series.tail(self.record.settings["reference_years"])

    def _estimates(self, quantities: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        usable = 1.0 if self._has_msy else np.nan
        return {key: _estimate(values) * usable for key, values in quantities.items()}

    def _quantities(self) -> dict[str, np.ndarray]:
        a, m, peak = self.draws["a"], self.draws["m"], bmsy_over_k(self.draws["m"])
        depletion = self._current["index"].mean() / a
        with np.errstate(divide="ignore", over="ignore"):
            multiplier = 1 / self._relative_f
            msy = self.yield_scale * multiplier * a * peak
        quantities = {
            "MSY": msy,
            "B_Bmsy": depletion / peak,
            "F_Fmsy": self._relative_f,
            "mf_MSY": multiplier,
            "excess_effort": 1 - multiplier,
            "C_MSY": self._current["catch"].mean() / msy,
            "B_K": depletion,
            "B_K_equilibrium": equilibrium_depletion(self._relative_f, m),
        }
        if (q := self.record.settings["q"]) is not None:
            k = a / q
            fmsy = msy / (k * peak)
            r = fmsy * r_over_fmsy(np.log(k), m, self.shape == "fox")
            quantities |= {"K": k, "Bmsy": k * peak, "Fmsy": fmsy, "r": r}
        return quantities

    def _status_draws(self) -> tuple[np.ndarray, np.ndarray]:
        status = self._quantities()
        return status["B_Bmsy"][1:], status["F_Fmsy"][1:]

    def _method(self) -> Text:
        return say("pseudo-equilibrium {shape} model", shape=shape_name(self.shape))

    def _diagnosis(self) -> Text:
        summary = self.summary()
        when = say("In {years}", years=year_ranges(self._current.index))
        effort = say(
            "MSY is reached at an effort multiplier of {multiplier}, and current catch is {share} "
            "of MSY.",
            multiplier=with_interval(summary.loc["mf_MSY"]),
            share=percent(summary.loc["C_MSY", "estimate"]),
        )
        status = status_paragraph(when, summary, self.kobe(), self.stock.unit, self.verdict)
        return sentences([status, effort])
