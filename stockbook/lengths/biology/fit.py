"""`fit_growth`, `fit_weight`, `fit_maturity` and `natural_mortality`."""

from collections.abc import Hashable, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, real_number
from stockbook.core.checks import Check
from stockbook.core.errors import DataError
from stockbook.core.language import Text, quoted, refusal, say, to_type
from stockbook.core.priors import LogNormal
from stockbook.core.record import hash_tables, is_simulated, new_record
from stockbook.core.result import summary_frame
from stockbook.data import logbook
from stockbook.data.lengths import CENTIMETRES
from stockbook.data.life_history import LifeHistory, Normal
from stockbook.lengths.biology import checks, model
from stockbook.lengths.biology.result import ESTIMATOR_LABELS, BiologyFit, NaturalMortality
from stockbook.lengths.sample import checked_life
from stockbook.lengths.uncertainty import Values, propagate

_ANSWERS = dict.fromkeys(("true", "vrai", "yes", "oui", "mature"), "1")
_ANSWERS |= dict.fromkeys(("false", "faux", "no", "non", "immature"), "0")
_LINEAR = ("t0", "b")


def fit_growth(
    fish: pd.DataFrame, *, age: Hashable = "age", length: Hashable = "length", unit: str = "cm"
) -> BiologyFit:
    """Von Bertalanffy's `Linf`, `K` and `t0`, by least squares on ages in years and lengths."""
    ages = logbook.numbers(logbook.column(logbook.checked_table("fish", fish), age))
    rows, notes = _complete(ages, _lengths(fish, length, unit), distinct=4)
    x, y = rows["x"].to_numpy(), rows["y"].to_numpy()
    _require_rise(x, y)
    found = model.growth(x, y)
    Linf, fitted = np.exp(found.estimates[0]), y - found.residuals
    findings = [
        checks.size_check(len(rows), 50),
        checks.asymptote_check(float(fitted.max() / Linf)),
        checks.outlier_check(found.residuals / np.maximum(fitted, Linf / 4), rows.index.to_numpy()),
    ]
    settings = {"age": age, "length": length, "unit": unit}
    return _result("growth", ["Linf", "K", "t0"], found, rows, findings, notes, fish, settings)


def fit_weight(
    fish: pd.DataFrame,
    *,
    length: Hashable = "length",
    weight: Hashable = "weight",
    unit: str = "cm",
) -> BiologyFit:
    """`a` and `b` of weight = a·length^b, by least squares on the logs. Weights are in g or kg."""
    lengths = _lengths(logbook.checked_table("fish", fish), length, unit)
    weights = logbook.numbers(logbook.column(fish, weight))
    rows, notes = _complete(lengths, np.where(weights > 0, weights, np.nan), distinct=3)
    x, y = rows["x"].to_numpy(), rows["y"].to_numpy()
    _require_rise(x, y)
    found = model.weight(x, y)
    findings = [
        checks.size_check(len(rows), 30),
        checks.exponent_check(float(found.estimates[1])),
        checks.outlier_check(found.residuals, rows.index.to_numpy()),
    ]
    settings = {"length": length, "weight": weight, "unit": unit}
    return _result("weight", ["a", "b"], found, rows, findings, notes, fish, settings)


def fit_maturity(
    fish: pd.DataFrame,
    *,
    length: Hashable = "length",
    mature: Hashable = "mature",
    count: Hashable | None = None,
    unit: str = "cm",
) -> BiologyFit:
    """`L50` and `L95`, by logistic regression.

    A row is one fish, with `mature` 1 or 0, yes or no. If `count` names the number of fish
    examined, a row is a class, at its midpoint, and `mature` is how many of them were.
    """
    lengths = _lengths(logbook.checked_table("fish", fish), length, unit)
    column = logbook.column(fish, mature)
    ripe = logbook.numbers(column.astype("str").str.strip().str.lower().replace(_ANSWERS))
    examined = np.ones(len(fish)) if count is None else logbook.numbers(logbook.column(fish, count))
    fault = say(
        "is more mature fish than were examined.",
        to_type(
            "Turn stages into 1 for mature and 0 for immature, or name the number examined with "
            "count=.",
            "count",
            plain="Turn stages into 1 for mature and 0 for immature.",
            panel="Turn stages into 1 for mature and 0 for immature, or name the number examined "
            "under {control}.",
        ),
    )
    logbook.refuse_rows(column, ripe > examined, fault)
    examined = np.where(examined > 0, examined, np.nan)
    rows, notes = _complete(lengths, ripe / examined, distinct=3, n=examined)
    x, y, n = rows.to_numpy().T
    _require_rise(x, y)
    if x[y < 1].max() <= x[y > 0].min():
        raise refusal(
            "No fish under {low} cm is mature and none over {high} cm is immature, so no curve can "
            "be fitted.",
            "L50 is about there: give it as a prior, or sample those sizes.",
            low=x[y > 0].min(),
            high=x[y < 1].max(),
        )
    found = model.maturity(x, y * n, n)
    findings = [
        checks.size_check(round(n.sum()), 100),
        checks.range_check(x, *np.exp(found.estimates)),
    ]
    settings = {"length": length, "mature": mature, "count": count, "unit": unit}
    return _result("maturity", ["L50", "L95"], found, rows, findings, notes, fish, settings)


def natural_mortality(life: LifeHistory, *, temperature: float | None = None) -> NaturalMortality:
    """The usual estimators of M side by side, and a prior that sums them up.

    They use `max_age`, `Linf` and `K`, as far as `life` has them. Pauly's needs the water's mean
    `temperature` in °C. The prior rests on the estimators from maximum age if there is one.

    >>> natural_mortality(LifeHistory(max_age=10)).summary()["estimate"].round(2).to_dict()
    {'Then_tmax': 0.59, 'Hamel_Cope': 0.54, 'Hoenig': 0.44, 'M': 0.52}
    """
    names = [name for name in ("max_age", "Linf", "K") if checked_life(life).has(name)]
    settings = {}
    if temperature is not None:
        settings["temperature"] = real_number("temperature", temperature, above=0, below=40)
    usable = {k: e for k, e in model.ESTIMATORS.items() if set(e.needs) <= {*names, *settings}}
    if not usable:
        life.central(["max_age", "K"])

    def method(values: Values) -> Values:
        return {name: np.log(each.formula(values))[:, 0] for name, each in usable.items()}

    spread = propagate(method, life, names, seed=1, settings=settings)
    logs = pd.Series(spread.central, dtype=float)
    variances = pd.Series({k: e.sdlog**2 + spread.draws[k].var() for k, e in usable.items()})
    least = min(each.sdlog for each in usable.values())
    best = [name for name, each in usable.items() if each.sdlog == least]
    findings = (checks.agreement_check(np.exp(logs)),) if len(logs) > 1 else ()
    # The formulas were fitted to much the same stocks, so averaging them gains no precision.
    variances["M"] = variances[best].mean() + logs[best].var(ddof=0)
    logs["M"] = logs[best].mean()
    priors = {k: LogNormal(median=np.exp(logs[k]), sdlog=np.sqrt(variances[k])) for k in logs.index}
    note = say(
        "The proposed M is the geometric mean of: {names}. Each interval adds an assumed error of "
        "the formula to that of its inputs.",
        names=[quoted(ESTIMATOR_LABELS[name]) for name in best],
    )
    return NaturalMortality(
        record=new_record(
            "lengths.natural_mortality",
            {"temperature": temperature},
            data_hash=hash_tables(life.summary()),
            simulated=life.simulated,
        ),
        findings=findings,
        notes=(note,),
        life=LifeHistory(M=priors["M"], simulated=life.simulated),
        estimates=summary_frame({k: p.quantile([0.5, 0.025, 0.975]) for k, p in priors.items()}),
    )


def _lengths(fish: pd.DataFrame, name: Hashable, unit: str) -> np.ndarray:
    lengths = logbook.numbers(logbook.column(fish, name))
    return np.where(lengths > 0, lengths, np.nan) * CENTIMETRES[one_of("unit", unit, CENTIMETRES)]


def _complete(
    x: np.ndarray, y: np.ndarray, *, distinct: int, n: Any = 1.0
) -> tuple[pd.DataFrame, list[Text]]:
    """The rows that have both values, numbered from 1, and a note of the others."""
    rows = pd.DataFrame({"x": x, "y": y, "n": n}, pd.RangeIndex(1, len(x) + 1, name="row")).dropna()
    if rows["x"].nunique() < distinct:
        raise refusal(
            "This curve needs fish of at least {n} different ages or lengths, with no value "
            "missing.",
            "Check the columns, or sample more.",
            n=distinct,
        )
    note = say(
        "{n} of {total} rows have a missing or zero value, and are left out.",
        n=len(x) - len(rows),
        total=len(x),
    )
    return rows, list(logbook.warned([note] if len(rows) < len(x) else []))


def _no_curve() -> DataError:
    return refusal(
        "These data do not determine the curve: they do not rise, or do not level off.",
        "Check the columns, and add the smallest and the largest fish.",
    )


def _require_rise(x: np.ndarray, y: np.ndarray) -> None:
    if not (x - x.mean()) @ (y - y.mean()) > 1e-9 * x.std() * y.mean():
        raise _no_curve()


def _result(
    curve: str,
    names: Sequence[str],
    found: model.Regression,
    rows: pd.DataFrame,
    findings: Sequence[Check],
    notes: Sequence[Text],
    fish: pd.DataFrame,
    settings: dict[str, Any],
) -> BiologyFit:
    errors = np.sqrt(np.maximum(np.diag(found.covariance), 1e-24))
    # A margin below 1 keeps the matrix usable when estimates are almost tied.
    ties = (1 - 1e-6) * found.covariance / np.outer(errors, errors)
    try:
        priors: dict[str, Any] = {
            name: Normal(at, sd) if name in _LINEAR else LogNormal(median=np.exp(at), sdlog=sd)
            for name, at, sd in zip(names, found.estimates, errors, strict=True)
        }
        pairs = combinations(range(len(names)), 2)
        correlations = {(names[i], names[j]): float(ties[i, j]) for i, j in pairs}
        life = LifeHistory(**priors, correlations=correlations, simulated=is_simulated(fish))
    except DataError:
        raise _no_curve() from None
    return BiologyFit(
        record=new_record(
            f"lengths.fit_{curve}", settings, data_hash=hash_tables(rows), simulated=life.simulated
        ),
        findings=tuple(findings),
        notes=tuple(notes),
        curve=curve,
        life=life,
        fish=rows,
    )
