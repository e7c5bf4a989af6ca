"""Screen an environmental series before putting it in an equilibrium fit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import instance_of, whole_number
from stockbook.core.digest import Digest
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, refusal, say
from stockbook.core.record import hash_tables, is_simulated, new_record
from stockbook.core.result import Result
from stockbook.production.equilibrium.result import EquilibriumFit
from stockbook.production.observations import FEWEST_YEARS, lagged_covariate


@saveable("production.CovariateScreen")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CovariateScreen(Result):
    """Correlations of a covariate, by lag, with a fit's residuals and the detrended log index."""

    name: str
    correlations: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """By lag: `n`, `residual` and `detrended` correlations, and the p-value of each."""
        return self.correlations.copy()

    def _title(self) -> Text:
        return say("{name}: correlations with the covariate, by lag", name=self.name)

    def _labels(self) -> Mapping[str, Text]:
        return {
            "lag": say("Lag (years)"),
            "n": say("Years"),
            "residual": say("With residuals"),
            "detrended": say("With detrended index"),
            "residual_p": say("p"),
            "detrended_p": say("p"),
        }

    def _digests(self) -> list[Digest]:
        return [self._digest()]

    def _diagnosis(self) -> Text:
        p_values = self.correlations["residual_p"].fillna(1.0)
        adjusted = min(1.0, p_values.min() * len(p_values))
        if adjusted >= 0.05:
            return say("No lag stands out, once the number of lags tried is allowed for.")
        return say(
            "Lag {lag} stands out (p = {p}, allowing for the number of lags tried).",
            "Keep it only if the species' biology explains it.",
            lag=p_values.idxmin(),
            p=number(adjusted, 2),
        )


def screen_covariate(
    fit: EquilibriumFit, covariate: Any, *, lags: Iterable[int] = (0, 1, 2, 3)
) -> CovariateScreen:
    """Correlate `covariate`, a series by year, with the index `lags` years later."""
    from scipy.stats import pearsonr

    instance_of("fit", fit, EquilibriumFit, "sb.fit_fox(stock)")
    logs = np.log(fit.series["index"])
    targets = {
        "residual": logs - np.log(fit.series["estimate"]),
        "detrended": logs
        - np.polynomial.Polynomial.fit(logs.index, logs, 1)(logs.index.to_numpy()),
    }
    rows = {}
    for lag in [whole_number("lags", lag, 0, 30) for lag in np.ravel(list(lags) or 0)]:
        values = lagged_covariate(covariate, lag).reindex(logs.index).dropna()
        if len(values) < FEWEST_YEARS or values.nunique() < 2:
            raise refusal(
                "At lag {lag} the covariate shares {n} years with the index, or does not vary.",
                "Give a longer series, or fewer lags.",
                lag=lag,
                n=len(values),
            )
        rows[lag] = [len(values)]
        for target in targets.values():
            rows[lag] += pearsonr(values, target[values.index])
    columns = ["n", "residual", "residual_p", "detrended", "detrended_p"]
    correlations = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
    given = lagged_covariate(covariate, 0)
    return CovariateScreen(
        record=new_record(
            "screen_covariate",
            {"lags": list(rows), "covariate": given},
            data_hash=hash_tables(fit.stock.to_frame(), given),
            simulated=is_simulated(fit, covariate),
        ),
        name=fit.stock.name,
        correlations=correlations.rename_axis("lag"),
    )
