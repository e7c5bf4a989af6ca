"""Values of a life history, as fitted or estimated. `life.replace(fit)` takes them in."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockbook.core.kinds import saveable
from stockbook.core.language import Text, say
from stockbook.core.result import INTERVAL_COLUMNS, Result
from stockbook.data.life_history import LABELS, LifeHistory
from stockbook.lengths.curves import length_at, ogive
from stockbook.lengths.uncertainty import Values, propagate

_TITLES = {
    "growth": say("Von Bertalanffy growth"),
    "weight": say("Length–weight relation"),
    "maturity": say("Maturity ogive"),
}
ESTIMATOR_LABELS = {
    "Then_tmax": say("Then, from maximum age"),
    "Hamel_Cope": say("Hamel and Cope, from maximum age"),
    "Hoenig": say("Hoenig, from maximum age"),
    "Then_growth": say("Then, from growth"),
    "Pauly": say("Pauly, from growth and temperature"),
    "Jensen": say("Jensen, from K"),
    "M": say("Proposed M"),
}


@saveable("lengths.BiologyFit")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BiologyFit(Result):
    """The result of `fit_growth`, `fit_weight` and `fit_maturity`.

    `life` has the estimates as correlated priors. `fish` has the data, as `x`, `y` and `n`.
    """

    curve: str
    life: LifeHistory
    fish: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """Each parameter's `estimate`, and the `lower` and `upper` ends of its 95% interval."""
        return self.life.summary()

    def fitted(self) -> pd.DataFrame:
        """The curve over the sample's range of `x`, with its 95% interval."""
        x = np.linspace(self.fish["x"].min(), self.fish["x"].max(), 60)

        def curve(values: Values) -> Values:
            if self.curve == "weight":
                return {"y": values["a"] * x ** values["b"]}
            if self.curve == "maturity":
                return {"y": ogive(x, values["L50"], values["L95"])}
            return {"y": length_at(x, values["Linf"], values["K"], values["t0"])}

        spread = propagate(curve, self.life, self.life.given, seed=1)
        return pd.DataFrame(spread.interval("y"), pd.Index(x, name="x"), INTERVAL_COLUMNS)

    def points(self) -> pd.DataFrame:
        """The sample for display: maturity as shares in 20 classes, and at most 2,000 fish."""
        if self.curve != "maturity":
            return self.fish[["x", "y"]].iloc[:: -(-len(self.fish) // 2000)]
        weighted = self.fish.assign(x=self.fish.eval("x * n"), y=self.fish.eval("y * n"))
        sums = weighted.groupby(pd.cut(self.fish["x"], 20), observed=True).sum()
        return sums[["x", "y"]].div(sums["n"], axis=0)

    def _title(self) -> Text:
        return _TITLES[self.curve]

    def _labels(self) -> Mapping[str, Text]:
        return self.life.labels()


@saveable("lengths.NaturalMortality")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NaturalMortality(Result):
    """The result of `natural_mortality`. `life` has the proposed prior of M."""

    life: LifeHistory
    estimates: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """M by estimator, then the proposed `M`, each with a 95% interval."""
        return self.estimates.copy()

    def _title(self) -> Text:
        return say("Natural mortality")

    def _labels(self) -> Mapping[str, Text]:
        return ESTIMATOR_LABELS | {"quantity": LABELS["M"]}

    def _diagnosis(self) -> Text:
        estimate, lower, upper = self.estimates.loc["M"]
        return say(
            "M is about {M} a year, and may well be anywhere from {low} to {high}. These formulas "
            "come from other stocks, and measure nothing in this one.",
            M=estimate,
            low=lower,
            high=upper,
        )
