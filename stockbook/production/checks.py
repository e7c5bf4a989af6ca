"""Checks that apply to a production fit however it was made."""

import math

import numpy as np
import pandas as pd

from stockbook.core.checks import Check
from stockbook.core.language import Text, number, percent, say
from stockbook.core.symbols import index_label, symbol
from stockbook.inference.convergence import number_beyond
from stockbook.inference.runs import runs_p_value
from stockbook.production.curves import ROUNDING, bmsy_over_k, yearly_change
from stockbook.production.reference_points import Draws, yearly_forces
from stockbook.production.result import BiomassFit

_RARELY = 0.05


def runs_table(fitted: pd.DataFrame) -> pd.DataFrame:
    """By index: `n`, `runs`, `p_value` and the `rmse` of the log residuals."""
    rows = {
        name: (len(errors), *runs_p_value(errors.to_numpy()), math.sqrt((errors**2).mean()))
        for name, errors in fitted["residual"].groupby(level="index", sort=False)
    }
    frame = pd.DataFrame.from_dict(rows, orient="index", columns=["n", "runs", "p_value", "rmse"])
    return frame.rename_axis("index")


def runs_check(fitted: pd.DataFrame) -> Check:
    """Flag residuals that stay on one side for years at a time."""
    runs = runs_table(fitted)
    label = say("Runs of residuals")
    smallest = float(runs["p_value"].min())
    if smallest >= 0.05:
        message = say("The residuals look random (runs test, p = {p}).", p=number(smallest, 2))
        return Check("runs", label, "pass", smallest, message)
    message = say(
        "Residuals stay on one side for years ({names}; p = {p}), so the intervals are too narrow.",
        "Look for a change in catchability or conflicting indices.",
        names=[index_label(name) for name in runs.index[runs["p_value"] < 0.05]],
        p=number(smallest, 2),
    )
    return Check("runs", label, "warn", smallest, message)


def precision_check(summary: pd.DataFrame) -> Check:
    """Flag status intervals wider than a factor of ten. If they also span 1, they say nothing."""
    rows = summary.loc[["B_Bmsy", "F_Fmsy"]]
    rows = rows[rows["upper"] > 0]
    widths = rows["upper"] / rows["lower"].clip(lower=0)
    widest = float(widths.max())
    label = say("Precision of status")
    if widest <= 10:
        message = say(
            "The status intervals span a factor of {width} at most.", width=number(widest, 2)
        )
        return Check("precision", label, "pass", widest, message)
    message = say(
        "The interval of {name} spans a factor of {width}, more than 10.",
        "Add data, or outside knowledge of the stock's size or growth.",
        name=symbol(str(widths.idxmax())),
        width=number_beyond(widest, 10),
    )
    undecided = ((widths > 10) & (rows["lower"] < 1) & (rows["upper"] > 1)).any()
    return Check("precision", label, "fail" if undecided else "warn", widest, message)


def shape_check(m: float) -> Check:
    """Flag a curve that peaks implausibly near zero or K."""
    peak = float(bmsy_over_k(m))
    label = say("Shape of the curve")
    if 0.1 <= peak <= 0.9:
        message = say("Bmsy/K is {peak}.", peak=peak)
        return Check("shape", label, "pass", peak, message)
    message = say(
        "Bmsy/K is {peak}, outside 0.1 to 0.9.", "Fix the shape, as Fox's or Schaefer's.", peak=peak
    )
    return Check("shape", label, "fail", peak, message)


def exhausted_years(draws: Draws, catch: np.ndarray) -> np.ndarray:
    """By draw and year, whether the catch left nothing of the stock."""
    forces = yearly_forces(draws, catch)
    return yearly_change(np.log(draws["B_K"]), *forces, draws["m"][:, None]) < ROUNDING


def exhaustion_check(share: float, fault: Text, failing_above: float = _RARELY) -> Check:
    """Judge the share of draws in which some year's catch exhausts the stock."""
    label = say("Catches against biomass")
    if share <= _RARELY:
        message = say("The stock is large enough to have given the catches.")
        return Check("feasible_catch", label, "pass", share, message)
    return Check("feasible_catch", label, "fail" if share > failing_above else "warn", share, fault)


def feasibility_check(fit: BiomassFit) -> Check:
    """Flag a fit in which the recorded catches could not have been taken."""
    share = float(exhausted_years(fit._flat, fit._catch).any(axis=1).mean())
    message = say(
        "In {share} of draws a year's catch exceeds the stock.",
        "Check that K and q are in the unit of the catch ({unit}). For a species that lives one "
        "year, use a depletion model.",
        share=percent(share),
        unit=fit.stock.unit,
    )
    return exhaustion_check(share, message)


def start_check(alpha: pd.Series) -> Check | None:
    """Flag a first biomass that is estimated far above K."""
    if alpha["estimate"] <= 1.25 or alpha["lower"] == alpha["upper"]:
        return None
    message = say(
        "The first year's biomass is estimated at {alpha} times K, which a stock seldom reaches. "
        "The first index values fall faster than the catches explain, as in a young fishery.",
        "Leave them out, or fix alpha at 1, and report whether the status changes.",
        alpha=number(alpha["estimate"], 2),
    )
    label = say("First year's biomass")
    return Check("start_above_K", label, "warn", alpha["estimate"], message)


def biomass_checks(fit: BiomassFit) -> list[Check]:
    """The checks shared by dynamic and state-space fits."""
    summary = fit.summary()
    checks = [feasibility_check(fit), precision_check(summary), runs_check(fit.fitted())]
    if start := start_check(summary.loc["alpha"]):
        checks.append(start)
    return checks + ([shape_check(summary.loc["m", "estimate"])] if fit.shape == "pella" else [])
