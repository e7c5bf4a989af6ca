"""`cohort_analysis`, `age_cohorts` and `rectified_cohorts`."""

from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import chosen_seed, one_of, real_number
from stockbook.core.language import Text, number, refusal, say, to_type, year_ranges
from stockbook.core.priors import Prior
from stockbook.core.record import hash_tables, is_simulated, new_record
from stockbook.data.lengths import Lengths
from stockbook.data.life_history import LifeHistory
from stockbook.lengths.ages import mean_alive
from stockbook.lengths.checks import length_checks
from stockbook.lengths.cohorts import inputs, model
from stockbook.lengths.cohorts.checks import (
    implied_start_check,
    starting_value_check,
    step_check,
    supply_checks,
)
from stockbook.lengths.cohorts.problem import Problem, by_age, by_length, class_sizes
from stockbook.lengths.cohorts.result import AgeCohorts, LengthCohorts
from stockbook.lengths.curves import age_at
from stockbook.lengths.result import record_of
from stockbook.lengths.sample import RECRUITMENT_SD, checked_life, pooled, yearly
from stockbook.lengths.uncertainty import Spread, Values


def cohort_analysis(
    lengths: Lengths,
    life: LifeHistory,
    *,
    terminal_exploitation: float | Prior | None = None,
    plus_group: float | None = None,
    recruitment_sd: float = RECRUITMENT_SD,
    seed: int | None = 1,
) -> LengthCohorts:
    """Jones's analysis: the numbers and the F in each length class of a steady stock.

    It needs `Linf`, `K` and `M`, and gives biomass too if `life` has `a` and `b`. All fish from
    the lower edge `plus_group` on form one class: by default, the last to start within 80% of L∞.
    Its F/Z is `terminal_exploitation`: by default, the one that the mean length implies. The
    intervals allow for year classes whose log strength varies by `recruitment_sd`.
    """
    settings: dict[str, Any] = {
        "terminal_exploitation": terminal_exploitation,
        "plus_group": plus_group,
        "recruitment_sd": recruitment_sd,
    }
    problem, seed = by_length(lengths, life, **settings), chosen_seed(seed)
    weighed, sample = life.has("a", "b"), pooled(lengths)
    oldest = np.arange(len(problem.starts) - 1, len(sample.counts))
    names = (*problem.names, "a", "b") if weighed else problem.names

    def method(values: Values) -> Values:
        N, F = problem.solve(values)
        standing = model.deaths(N) / (F + values["M"])
        found = _outputs(problem, N, F, standing, values["M"])
        if weighed:
            sizes = class_sizes(problem.starts, values["Linf"])
            if len(oldest) > 1:  # they were measured, so the weight of the catch is kept
                cubes = np.average(sample.middles[oldest] ** values["b"], 1, sample.counts[oldest])
                sizes[:, -1] = cubes ** (1 / values["b"][:, 0])
            biomass = standing * life.kilograms * values["a"] * sizes ** values["b"]
            # The weight caught was observed, and does not vary with the year classes.
            caught = problem.catch * biomass / standing
            found |= {"biomass": biomass.sum(1), "yield": caught.sum(1), "by_class": biomass}
        return found

    spread = problem.spread(method, life, names, seed)
    classes = _classes(problem, spread, pd.Index(problem.starts, name="length"))
    if weighed:
        classes["biomass"] = spread.central["by_class"]
    Linf, K, M = life.central(problem.names).values()
    notes = [
        say(
            "The plus group starts at {plus} cm. The mean F is that of the classes from {low} cm "
            "up to it.",
            plus=number(problem.starts[-1], None),
            low=number(problem.starts[problem.recruited][0], None),
        ),
        say(
            "Fish vary in growth, which this method ignores: it tends to understate F, and the "
            "gain from a larger size."
        ),
    ]
    if problem.settings:
        start = starting_value_check(spread, "terminal_exploitation")
    else:
        start = implied_start_check(float(classes["F"].iloc[-1]), M)
    if not lengths.is_catch:
        notes.append(
            say(
                "Numbers and weights are on the scale of the counts.",
                to_type(
                    "They describe the stock only if those are a whole year's catch: see "
                    "lengths.raised(...).",
                    plain="They describe the stock only if those are a whole year's catch.",
                ),
                "F is not affected.",
            )
        )
    return LengthCohorts(
        record=record_of("cohort_analysis", lengths, life, seed, **settings),
        findings=(
            *length_checks(sample, life, yearly(lengths), spread.lost),
            step_check(classes["F"].to_numpy()[:-1], M, np.diff(age_at(problem.starts, Linf, K))),
            start,
        ),
        notes=(*lengths.notes, *sample.notes(), *notes),
        name=lengths.name,
        life=life,
        inputs=names,
        main="F",
        estimates=spread.summary(["N1", "F", "F_M", *(["biomass", "yield"] if weighed else [])]),
        swings=spread.swings,
        classes=classes,
        lengths=lengths,
    )


def age_cohorts(
    catch: Any,
    life: LifeHistory,
    *,
    terminal_F: float | Prior,
    method: str = "exact",
    seed: int | None = 1,
) -> AgeCohorts:
    """The numbers and F at each age of one cohort, or of an average year taken as one.

    `catch` is in numbers: a series by age, or a table with `age` and one column a fleet. It needs
    `M`. The last age has `terminal_F`. `method` is "exact", or "pope" for his approximation.

    >>> fit = age_cohorts({1: 500, 2: 400, 3: 150}, LifeHistory(M=0.2), terminal_F=0.5)
    >>> fit.classes["N"].round().tolist()
    [1704.0, 946.0, 417.0]
    """
    settings = {"method": one_of("method", method, ("exact", "pope")), "terminal_F": terminal_F}
    return _by_age("age_cohorts", catch, life, settings, [], seed, is_simulated(catch))


def rectified_cohorts(
    catch: Any,
    effort: Any,
    life: LifeHistory,
    *,
    terminal_F: float | Prior | None = None,
    recruits: float | Prior | None = None,
    recruitment: Any = None,
    seed: int | None = 1,
) -> AgeCohorts:
    """One year's catch at age, analysed with allowance for past changes of effort and recruitment.

    `catch` is in numbers, by age with one column a fleet. `effort` has the same columns by year,
    and ends in the year of the catch. It needs `M`. Give either the last age's `terminal_F`, or
    that year's `recruits` at the first age. `recruitment` is an index of them by year, in any
    unit; without it they are constant.
    """
    if (terminal_F is None) == (recruits is None):
        raise refusal(
            "Give either `terminal_F` or recruits: one of them sets the size of the stock."
        )
    simulated, table = is_simulated(catch, effort, recruitment), inputs.catch_at_age(catch)
    past, notes = inputs.looking_back("effort", inputs.effort_by_fleet(effort, table), len(table))
    index = pd.Series(1.0, past.index)
    if recruitment is not None:
        given = inputs.keyed_table("recruitment", recruitment, "year")
        one_of("recruitment.shape[1]", given.shape[1], [1])
        one_of("recruitment: year", int(past.index[0]), given.index.tolist())
        real_number("recruitment", float(given.min().iloc[0]), above=0)
        rows, assumed = inputs.looking_back("recruitment", given.loc[: past.index[0]], len(table))
        index, notes = rows.iloc[:, 0], notes + assumed
    settings = {"method": "rectified", "terminal_F": terminal_F, "recruits": recruits}
    settings |= {"effort": past, "recruitment": index}
    return _by_age("rectified_cohorts", table, life, settings, notes, seed, simulated)


def _by_age(
    function: str,
    given: Any,
    life: LifeHistory,
    settings: dict[str, Any],
    notes: list[Text],
    seed: int | None,
    simulated: bool,
) -> AgeCohorts:
    catch, seed = inputs.catch_at_age(given), chosen_seed(seed)
    problem = by_age(catch, **settings)

    def method(values: Values) -> Values:
        N, F = problem.solve(values)
        return _outputs(problem, N, F, N * mean_alive(F + values["M"]), values["M"])

    spread = problem.spread(method, checked_life(life), problem.names, seed)
    classes = _classes(problem, spread, catch.index)
    if classes["F"].isna().any():
        raise refusal(
            "The stock cannot supply the catch at age {age}.",
            "Assume more recruits or lower `terminal_F`, and check M and the efforts.",
            age=int(classes["F"].isna().idxmax()),
        )
    findings = [starting_value_check(spread, *problem.settings), *supply_checks(spread)]
    if settings["method"] == "pope":
        findings.append(step_check(classes["F"].to_numpy()[:-1], life.central(["M"])["M"], 1.0))
    note = say(
        "The mean F is that of ages {ages}. The catches are taken as exact.",
        ages=year_ranges(catch.index[problem.recruited]),
    )
    return AgeCohorts(
        record=new_record(
            f"lengths.{function}",
            settings,
            data_hash=hash_tables(catch),
            simulated=simulated or life.simulated,
            seed=seed,
        ),
        findings=tuple(findings),
        notes=(*notes, note),
        name=life.name,
        life=life,
        inputs=problem.names,
        main="F",
        estimates=spread.summary(["N1", "F", "F_M"]),
        swings=spread.swings,
        classes=classes,
        catch=catch,
    )


def _outputs(
    problem: Problem, N: np.ndarray, F: np.ndarray, standing: np.ndarray, M: np.ndarray
) -> Values:
    mean = problem.mean_f(F, standing)
    return {"N1": N[:, 0], "F": mean, "F_M": mean / M[:, 0], "N": N, "F_by_class": F}


def _classes(problem: Problem, spread: Spread, index: pd.Index) -> pd.DataFrame:
    frame = spread.table(index, ["N", "F_by_class"])
    frame.columns = frame.columns.str.replace("_by_class", "")
    frame.insert(0, "catch", problem.catch)
    return frame
