"""The steps still to come in a season: their catch, mean weight, mortality and recruits."""

from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, real_number, whole_number
from stockbook.core.language import Text, percent, refusal, say, to_type
from stockbook.data.logbook import column, known_numbers
from stockbook.data.season_calendar import MAX_STEPS
from stockbook.data.season_columns import RATES
from stockbook.data.season_rates import SHARE_TOLERANCE
from stockbook.data.season_units import KILOGRAMS, NUMBERS, ODD_WEIGHT
from stockbook.data.seasons import Seasons
from stockbook.depletion.bayes.posterior import DepletionPosterior
from stockbook.depletion.bayes.quantities import SeasonDraws


def weights_ahead(
    seasons: Seasons, label: str, unit: str, mean_weight: Any
) -> tuple[np.ndarray, list[Text]]:
    """How much of `unit` one of the fit's own units makes, once or by step to come."""
    given = np.ravel(np.array([] if mean_weight is None else mean_weight, dtype=object))
    weights = np.array([real_number("mean_weight", weight, above=0) for weight in given])
    if seasons.unit != NUMBERS:
        if mean_weight is not None:
            raise refusal(
                "This fit is in weight.",
                to_type(
                    "Remove mean_weight, or give the seasons their mean weights and fit again.",
                    plain="Give the seasons their mean weights and fit again.",
                ),
            )
        one_of("unit", unit, KILOGRAMS if seasons.unit in KILOGRAMS else [seasons.unit])
        return np.array([KILOGRAMS.get(seasons.unit, 1) / KILOGRAMS.get(unit, 1)]), []
    if one_of("unit", unit, [NUMBERS, *KILOGRAMS]) == NUMBERS:
        return np.ones(1) if mean_weight is None else weights, []
    known = seasons.steps.loc[label, "mean_weight"] if "mean_weight" in seasons.steps else None
    last = None if known is None else float(known.iloc[-1])
    if last is not None and mean_weight is None:
        note = say(
            "The mean weight is held at its last value, {weight} kg.",
            "If the animals will grow, or small recruits arrive, give the mean weights to come.",
            weight=last,
        )
        return np.array([last / KILOGRAMS[unit]]), [note]
    if mean_weight is None or (
        last and (np.abs(np.log(weights / last)) > np.log(ODD_WEIGHT)).any()
    ):
        raise refusal(
            "A plan in {unit} needs the mean weight of an animal.",
            to_type("Give mean_weight, in kg.", "mean_weight", panel="Give {control}, in kg."),
            unit=unit,
        )
    return weights / KILOGRAMS[unit], []


def steps_ahead(
    fit: DepletionPosterior, fitted: SeasonDraws, plan: Any, weights: np.ndarray
) -> pd.DataFrame:
    """By step to come: the `planned` catch, `mean_weight`, the `catch` in numbers, and rates."""
    if not isinstance(plan, pd.DataFrame):
        plan = pd.DataFrame({"catch": np.ravel(np.array(plan, dtype=object))})
    count = whole_number("len(plan)", len(plan), 1, MAX_STEPS)
    label, past = fitted.series.label, fit.seasons.steps
    steps = fit.seasons._rates(label, ahead=count).iloc[-count:].rename_axis("step")
    if "M" in plan and "M_recruits" not in plan and not fit.seasons.recruit_mortality:
        steps = steps.drop(columns="M_recruits", errors="ignore")
    steps = steps.assign(**{n: known_numbers(column(plan, n)) for n in RATES if n in plan})

    awaited = 1 - fitted.series.arrived if fitted.alpha.any() else 0.0
    needed = ["M"] * ("M" in past) + ["arrival"] * (awaited > SHARE_TOLERANCE)
    if missing := [name for name in needed if name not in steps]:
        raise refusal(
            "The steps to come have no {names}.",
            "Give the plan as a table with catch and those columns, or build the seasons with the "
            "arguments mortality and arrival.",
            names=missing,
        )
    if "arrival" in plan and steps["arrival"].sum() > awaited + SHARE_TOLERANCE:
        raise refusal(
            "The plan brings {share} of the second recruitment, but the fit awaits only {awaited}.",
            "Lower it, or give the seasons their whole pattern with the argument arrival, and fit "
            "again.",
            share=percent(steps["arrival"].sum()),
            awaited=percent(awaited),
        )
    one_of("len(mean_weight)", len(weights), {1, count})
    planned = known_numbers(column(plan, "catch"))
    catches = {"planned": planned, "mean_weight": np.broadcast_to(weights, count)}
    return pd.DataFrame(catches | {"catch": planned / weights}, steps.index).join(steps)
