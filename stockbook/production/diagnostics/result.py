"""A diagnostic: a table, a check, and what its chart draws."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from stockbook.core.checks import Check
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, say
from stockbook.core.result import Result
from stockbook.production.result import ProductionFit

_TITLES = {
    "runs_test": say("runs test"),
    "process_errors": say("process errors"),
    "posterior_predictive": say("posterior predictive check"),
    "prior_predictive": say("prior predictive check"),
    "information_criteria": say("information criteria"),
}


@saveable("production.Diagnostic")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Diagnostic(Result):
    """`figures` is the diagnostic's summary, and `values` what its chart draws."""

    name: str
    figures: pd.DataFrame
    values: pd.DataFrame

    _made_from_a_fit = True

    def summary(self) -> pd.DataFrame:
        """The diagnostic's main figures."""
        return self.figures.copy()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"values": self.values.copy()}

    def _title(self) -> Text:
        return say("{name}: {what}", name=self.name, what=_TITLES[self.record.function])

    def _labels(self) -> Mapping[str, Text]:
        return {
            "index": say("Index"),
            "n": say("Years"),
            "runs": say("Runs"),
            "p_value": say("p-value"),
            "rmse": say("RMSE of logs"),
            "covered": say("Share inside the 95% band"),
            "survival": say("Share of stocks that bear the catches"),
            "DIC": say("DIC"),
            "pD": say("Effective parameters, DIC"),
            "LOOIC": say("LOO, on the scale of DIC"),
            "elpd_loo": say("Expected log predictive density, LOO"),
            "elpd_loo_se": say("Its standard error"),
            "p_loo": say("Effective parameters, LOO"),
        }


def diagnostic(
    function: str, fit: ProductionFit, figures: pd.DataFrame, values: pd.DataFrame, check: Check
) -> Diagnostic:
    """A diagnostic that shares its fit's provenance."""
    return Diagnostic(
        record=replace(fit.record, function=function),
        findings=(*search_failures(fit), check),
        name=fit.stock.name,
        figures=figures,
        values=values,
    )


def search_failures(fit: ProductionFit) -> list[Check]:
    """The failed checks that mean the fit was not found, which nothing built on it escapes."""
    names = ("rhat", "ess", "divergences", "search_limits")
    return [check for check in fit.findings if check.name in names and check.status == "fail"]
