"""`recommend`: advice for any stock, from its assessment if it can be trusted."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import instance_of, real_number
from stockbook.core.checks import Check
from stockbook.core.language import Text, number, refusal, say, to_type
from stockbook.core.record import new_record, recorded_names
from stockbook.core.symbols import index_label
from stockbook.data.stock import Stock
from stockbook.management.projection import (
    LOW,
    Future,
    assumptions,
    chances,
    interim_catches,
    rounded_down,
)
from stockbook.management.recommendation import Recommendation
from stockbook.management.rules.base import ConstantCatch, ConstantEffort, Rule
from stockbook.management.rules.empirical import FEWEST_VALUES, IndexRule
from stockbook.management.rules.modelled import HockeyStick
from stockbook.management.rules.own import as_rule
from stockbook.management.situation import (
    RECENT_YEARS,
    Situation,
    belief_of,
    index_levels,
    length_ratios,
    one_index,
)
from stockbook.management.state import state_probabilities
from stockbook.production.observations import IndexChoice
from stockbook.production.result import BiomassFit, ProductionFit

# Chosen and tested by benchmarks/default_advice.py.
DEFAULT_RULE = HockeyStick(trigger=1, limit=0, max_rise=0.5)
INDEX_FALLBACK = IndexRule(multiplier=0.9, safeguard=True)
CATCH_FALLBACK = ConstantCatch(multiplier=0.8)

_HELD_YEARS = 3
_STALE_YEARS = 3
_LARGEST_EFFORT = 2


def recommend(
    fit: ProductionFit | Stock,
    rule: Rule | Callable[[Any], float] | None = None,
    *,
    previous_advice: float | None = None,
    interim_catch: float | Sequence[float] | None = None,
    index: IndexChoice = None,
    length_ratio: Any = None,
    seed: int | None = None,
) -> Recommendation:
    """Next year's catch and effort, the state of the stock, and a table of options.

    Args:
        fit: an assessment. If it fails a check, or is only a stock, an empirical rule is used.
        rule: a harvest rule, or a function as in `OwnRule`. The default was tested in closed loop.
        previous_advice: the catch last advised, from which rules move. By default, the last catch.
        interim_catch: the catch of the year under way, so that the advice is for the year after.
        index: the indices that an empirical rule follows. By default, those fitted.
        length_ratio: for `Rfb` and `Chr`, the result of `lengths.indicators`, or mean length over
            its value at F = M, by year or for the last year.
        seed: the fit's own by default.

    >>> import stockbook as sb
    >>> advice = sb.management.recommend(sb.datasets.load("gamba"))
    >>> advice.basis, advice.year, advice.state
    ('empirical', 2015, None)
    """
    if not isinstance(fit, Stock):
        instance_of("fit", fit, ProductionFit, "sb.assess(stock)")
    stock = fit if isinstance(fit, Stock) else fit.stock
    trusted = fit if isinstance(fit, ProductionFit) and fit.verdict != "fail" else None
    model = trusted if isinstance(trusted, BiomassFit) else None
    interim = interim_catches(interim_catch)
    if previous_advice is not None:
        previous_advice = real_number("previous_advice", previous_advice, at_least=0)
    followed = (getattr(fit, "indices", None) or None) if index is None else index
    situation, index_notes = _situation(stock, followed, previous_advice, length_ratio)
    future = None if model is None else Future(model, _HELD_YEARS, seed, interim)
    if future is not None:
        belief = belief_of(future.draws, situation.catch[0])
        belief["B_K_next"] = future.run()["B_K"][:, len(interim)]
        situation = replace(situation, belief={k: v[None] for k, v in belief.items()})

    status = (np.empty(0), np.empty(0)) if trusted is None else trusted._status_draws()
    states = state_probabilities(*status)
    chosen, findings = _rule_for(fit, None if rule is None else as_rule(rule), situation)
    if chosen is INDEX_FALLBACK and states["overexploited"] > 0.5:
        chosen = replace(INDEX_FALLBACK, max_rise=0)
    catch, effort = _catch_and_effort(chosen, situation)
    factors = {key: float(values[0]) for key, values in chosen._factors(situation).items()}
    notes = [] if future is None else [*future.interim_notes(stock.unit), *assumptions(model)]  # type: ignore[arg-type]
    if not chosen._needs_model and not isinstance(chosen, ConstantCatch | ConstantEffort):
        notes += index_notes
        findings += _stale_checks(situation)
    findings += _effort_checks(effort, int(stock.years[-1]))
    settings = {
        "rule": repr(chosen),
        "previous_advice": previous_advice,
        "interim_catch": interim,
        "index": recorded_names(index),
        "length_ratio": pd.Series(situation.length_ratio[0], stock.years).dropna().to_dict(),
    }
    if isinstance(fit, Stock):
        record = new_record(
            "recommend", settings, data_hash=stock.data_hash, simulated=stock.simulated
        )
    else:
        record = fit._record_for("recommend", settings, None if future is None else future.seed)
    year = int(stock.years[-1]) + len(interim) + 1
    return Recommendation(
        record=record,
        findings=(*(() if trusted is None else trusted.findings), *findings),
        notes=(*notes, _effort_note(future is not None)),
        name=stock.name,
        unit=stock.unit,
        year=year,
        last_year=int(stock.years[-1]),
        horizon=year + _HELD_YEARS - 1,
        catch=catch,
        effort=effort,
        last_catch=float(stock.catch.iloc[-1]),
        basis="model" if chosen._needs_model else "empirical",
        rule=chosen.describe(),
        state_probabilities=states,
        options=_options(situation, future, catch, effort, chosen._sets_effort),
        factors=factors | ({"unbounded": math.prod(factors.values())} if factors else {}),
    )


def _situation(
    stock: Stock, index: IndexChoice, previous: float | None, length_ratio: Any
) -> tuple[Situation, list[Text]]:
    """The stock as rules see it, and notes on how its indices became one."""
    chosen = stock.select(index)
    frame = chosen.index.reindex(stock.years).dropna(axis=1, how="all")
    logs = np.log(frame.to_numpy(float))
    levels = index_levels(logs)
    names = {
        linked: [index_label(name) for name in frame.columns[np.isfinite(levels) == linked]]
        for linked in (True, False)
    }
    merged = say(
        "The rule follows the geometric mean of these indices, brought to one level: {names}.",
        names=names[True],
    )
    apart = say(
        "Left out, sharing no year with the most recent index: {names}.", names=names[False]
    )
    catch = stock.catch.to_numpy(float)
    situation = Situation(
        years=stock.years.to_numpy(),
        catch=catch[None],
        index=one_index(logs, levels)[None],
        length_ratio=length_ratios(length_ratio, stock.years)[None],
        previous=np.array([catch[-1] if previous is None else previous]),
        past=len(catch),
    )
    notes = [merged] * (len(names[True]) > 1) + [apart] * bool(names[False])
    return situation, [*chosen.notes, *notes]


def _years_without_index(situation: Situation) -> int:
    seen = np.flatnonzero(np.isfinite(situation.index[0]))
    return int(len(situation.years) - 1 - seen[-1]) if seen.size else 0


def _rule_for(
    fit: ProductionFit | Stock, wanted: Rule | None, situation: Situation
) -> tuple[Rule, list[Check]]:
    """The rule to apply, and a warning where no model stands behind it."""
    if situation.belief is not None:
        return wanted or DEFAULT_RULE, []
    if isinstance(fit, Stock):
        if wanted is not None and wanted._needs_model:
            instance_of("fit", fit, BiomassFit, "sb.assess(stock)")
        why = say("No model was fitted.")
    elif fit.verdict == "fail":
        why = say(
            "The model is set aside, having failed these checks: {labels}.",
            labels=[check.label for check in fit.findings if check.status == "fail"],
        )
    else:
        why = say("A pseudo-equilibrium model cannot forecast next year's stock.")
    enough = situation.index_values.shape[1] >= FEWEST_VALUES
    if wanted is not None and not wanted._needs_model:
        rule, how = wanted, say("an empirical rule")
    elif enough and _years_without_index(situation) < _STALE_YEARS:
        rule, how = INDEX_FALLBACK, say("the trend of the index")
    else:
        rule = CATCH_FALLBACK
        how = say("recent catches alone, for want of five years of a recent index")
    message = say(
        "{why} The advice rests on {how}, which cannot tell whether the fishery is sustainable.",
        "Replace it with advice from an assessment as soon as one can be trusted.",
        why=why,
        how=how,
    )
    label = say("Advice without a model")
    return rule, [Check("empirical_rule", label, "warn", math.nan, message)]


def _stale_checks(situation: Situation) -> list[Check]:
    if (years := _years_without_index(situation)) < _STALE_YEARS:
        return []
    message = say(
        "The rule follows an index that ends in {year}.",
        "Bring it up to date.",
        year=situation.years[-1] - years,
    )
    return [Check("recent_index", say("Recent index"), "warn", years, message)]


def _effort_checks(effort: float, last_year: int) -> list[Check]:
    """After a year of little fishing, a modest catch is a huge multiple of its effort."""
    if not effort > _LARGEST_EFFORT:
        return []
    message = say(
        "This catch would take {times} times the effort of {year}.",
        "Check that the catch of that year is complete, and let effort rise in steps, with a new "
        "assessment after each.",
        times=number(effort, 2),
        year=last_year,
    )
    return [Check("effort_rise", say("Rise in effort"), "warn", effort, message)]


def _catch_and_effort(rule: Rule, situation: Situation) -> tuple[float, float]:
    limit = rule._limit(situation)
    if not np.isfinite(limit[0]):
        raise refusal(
            "No year has both an index and a mean length above its value at F = M, so the rule has "
            "no harvest rate to aim for.",
            to_type("Give Chr a harvest_rate, or use Rb.", plain="Use Rb."),
        )
    if rule._sets_effort:
        return rounded_down(float(limit[0] * situation.catch_per_effort()[0])), float(limit[0])
    # A catch that the user set is kept as it is. Four digits is how ICES prints its rules' advice.
    is_given = isinstance(rule, ConstantCatch) and rule.catch is not None
    digits = 12 if is_given else 3 if rule._needs_model else 4
    catch = rounded_down(float(limit[0]), digits)
    return catch, float(situation.effort_for(np.array([catch]))[0])


def _effort_note(modelled: bool) -> Text:
    steady = say(", and the stock to stay as it is")
    return say(
        "Fishing mortality is taken to be proportional to effort{steady}. If boats grow more "
        "efficient, effort must fall further.",
        steady="" if modelled else steady,
    )


def _options(
    situation: Situation, future: Future | None, catch: float, effort: float, by_effort: bool
) -> pd.DataFrame:
    """The advice beside the usual alternatives, and with a model, where each would lead."""
    last = situation.catch[0, -1]
    rows: dict[str, dict[str, Any]] = {}
    if future is None:
        catches = {"advice": catch, "effort_cut": 0.8 * last, "last_catch": last}
        catches["recent_catch"] = situation.catch[0, -RECENT_YEARS:].mean()
        rows = {key: {"catch": value} for key, value in catches.items()}
    else:
        at_msy = np.median(future.draws["Fmsy"] / future.last_f) if last else 0.0
        scenarios: dict[str, dict[str, Any]] = {
            "advice": {"fishing": effort * future.last_f} if by_effort else {"catch": catch},
            "closure": {},
            # Nobody can fish at each draw's own Fmsy, which would hide the risk.
            "Fmsy": {"fishing": at_msy * future.last_f},
            "effort_cut": {"fishing": 0.8 * future.last_f},
            "status_quo": {"fishing": future.last_f},
            "last_catch": {"catch": last},
        }
        for key, scenario in scenarios.items():
            if not last and "fishing" in scenario and key != "advice":
                continue
            paths = future.run(**scenario)
            rows[key] = {
                "catch": scenario.get("catch", np.median(paths["catch"][:, len(future.interim)])),
                "B_Bmsy": np.median(paths["B_Bmsy"][:, -1]),
                "p_green": chances(paths)["green"][-1],
                "p_low": np.mean(paths["B_Bmsy"][:, -1] < LOW),
            }
    columns = ["catch", "effort", "B_Bmsy", "p_green", "p_low"]
    frame = pd.DataFrame.from_dict(rows, orient="index").reindex(columns=columns)
    frame["effort"] = situation.effort_for(frame["catch"].to_numpy())
    frame.loc["advice", ["catch", "effort"]] = catch, effort
    return frame.rename_axis("option")
