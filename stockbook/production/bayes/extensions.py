"""What a state-space fit may add: a covariate, indices' timing and creep, and error in catches."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, real_number, whole_number
from stockbook.core.language import refusal, say, year_ranges
from stockbook.core.priors import Fixed, Prior
from stockbook.data.series import yearly_series
from stockbook.data.stock import Stock
from stockbook.production.observations import COVARIATE, Observations, by_index, covariate_for

_LARGEST_CREEP = 0.3
_LARGEST_CATCH_CV = 1.0
_UNUSED: dict[str, Any] = {
    "covariate": None,
    "covariate_lag": 0,
    "creep": None,
    "index_timing": None,
    "catch_cv": 0.0,
}


@dataclass(frozen=True)
class Extensions:
    """`anomaly` and `catch_sd` are by year, and `timing` by index. Zeros switch each one off.

    `anomaly` is the covariate in standard deviations from its mean. `creep` has the prior of each
    index that creeps.
    """

    anomaly: np.ndarray
    catch_sd: np.ndarray
    timing: np.ndarray
    creep: dict[str, Prior]

    def creep_priors(self, indices: Sequence[str]) -> dict[str, Prior]:
        """`creep`, under the names of the parameters."""
        keys = dict(zip(indices, by_index("creep", indices), strict=True))
        return {key: self.creep[name] for name, key in keys.items() if name in self.creep}


def checked_settings(stock: Stock, seen: Observations, given: Mapping[str, Any]) -> dict[str, Any]:
    """The five settings, checked, as a record keeps them. Those not `given` are off."""
    covariate, lag, creep, timing, cv = (given.get(key, off) for key, off in _UNUSED.items())
    whole_number("covariate_lag", lag, 0, 30)
    if covariate is not None:
        covariate = yearly_series(covariate, COVARIATE, signed=True)
    if creep is not None:
        rates = _by_index("creep", creep, stock, seen, "sb.Uniform(0, 0.05)")
        creep = {name: _creep_prior(name, rate) for name, rate in rates.items()}
    if timing is not None:
        timing = {
            name: real_number(f"index_timing[{name!r}]", share, at_least=0, at_most=1)
            for name, share in _by_index("index_timing", timing, stock, seen, "0.5").items()
        }
    if isinstance(cv, pd.Series | Mapping):
        cv = yearly_series(cv, "catch_cv")
    else:
        cv = 0.0 if cv is None else _catch_cv(cv)
    return dict(zip(_UNUSED, (covariate, int(lag), creep, timing, cv), strict=True))


def extensions(stock: Stock, seen: Observations, settings: Mapping[str, Any]) -> Extensions:
    """The settings, for these years and indices."""
    covariate, lag, creep, timing, cv = checked_settings(stock, seen, settings).values()
    return Extensions(
        anomaly=_anomaly(covariate, lag, stock.years),
        catch_sd=np.sqrt(np.log1p(_yearly_cv(cv, stock.years) ** 2)),
        timing=np.array([(timing or {}).get(name, 0.0) for name in seen.names]),
        creep={name: prior for name, prior in (creep or {}).items() if name in seen.names},
    )


def _by_index(
    option: str, given: Any, stock: Stock, seen: Observations, example: str
) -> dict[str, Any]:
    if isinstance(given, Mapping):
        return {one_of(option, name, stock.index.columns): value for name, value in given.items()}
    if len(seen.names) > 1:
        raise refusal(
            "With several indices, say which ones {option} is for, as in {example}.",
            option=option,
            example=f"{option}={{{seen.names[0]!r}: {example}}}",
        )
    return {seen.names[0]: given}


def _creep_prior(name: str, given: Any) -> Prior:
    label = str(say("The creep of {n} (0.02 for 2%)", n=name))
    typical = float(given.quantile(0.5)) if isinstance(given, Prior) else given
    rate = real_number(label, typical, at_least=0, below=_LARGEST_CREEP)
    return given if isinstance(given, Prior) else Fixed(rate)


def _catch_cv(value: Any) -> float:
    label = str(say("`catch_cv` (0.1 for 10%)"))
    return real_number(label, value, at_least=0, at_most=_LARGEST_CATCH_CV)


def _yearly_cv(cv: float | pd.Series, years: pd.Index) -> np.ndarray:
    yearly = pd.Series(cv, years)
    if yearly.isna().any():
        raise refusal(
            "`catch_cv` is missing for {years}.",
            "Complete it, with 0 where the catch is exact.",
            years=year_ranges(years[yearly.isna()]),
        )
    _catch_cv(float(yearly.max()))
    return yearly.to_numpy(dtype=float)


def _anomaly(covariate: pd.Series | None, lag: int, years: pd.Index) -> np.ndarray:
    if covariate is None:
        return np.zeros(len(years))
    values = covariate_for(covariate, lag, years)
    if values.nunique() < 2:
        raise refusal("The covariate never changes, so it explains nothing.", "Check the column.")
    return ((values - values.mean()) / values.std()).to_numpy()
