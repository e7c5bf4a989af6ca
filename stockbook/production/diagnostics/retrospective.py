"""Refit without the last years: retrospective bias and hindcast skill from the same peels."""

import re
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, whole_number
from stockbook.core.checks import Check
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, quoted, refusal, say, to_type
from stockbook.core.result import INTERVAL_COLUMNS, Result, single_values
from stockbook.core.symbols import index_label
from stockbook.inference.convergence import number_beyond
from stockbook.inference.parallel import run_batch
from stockbook.production.bayes.result import BayesFit
from stockbook.production.diagnostics.information import information_criteria
from stockbook.production.diagnostics.jobs import attempt, repeat
from stockbook.production.diagnostics.residuals import prior_predictive
from stockbook.production.diagnostics.result import search_failures
from stockbook.production.labels import B_BMSY, F_FMSY
from stockbook.production.observations import FEWEST_YEARS, by_index
from stockbook.production.result import BiomassFit, checked_biomass_fit, require_indices

_COMPARED = {"B": say("B"), "F": say("F"), "B_Bmsy": B_BMSY, "F_Fmsy": F_FMSY}
# Hurtado-Ferro et al. (2015), for long-lived species and for short-lived ones.
_USUAL_RHO = {False: (-0.15, 0.20), True: (-0.22, 0.30)}
_SHORT_LIVED = re.compile(
    r"\b(octopus|poulpe|sepia|cuttlefish|seiche|loligo|illex|squid|cal[a]?mar|encornet|shrimp|prawn"
    r"|crevette|gamba|\w*penaeus|sardin\w+|anchov\w+|anchois|engraulis|ethmalos[ae]|bonga)s?\b",
    re.IGNORECASE,
)


@saveable("production.Retrospective")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Retrospective(Result):
    """Peel 0 is the full fit, and peel n ends n calendar years earlier.

    `trajectories` is by peel, quantity and year. `bias` is (peeled − full) / full in each peel's
    last year. `hindcast` has each peel's forecast of the next year's index.
    """

    name: str
    unit: str
    trajectories: pd.DataFrame
    bias: pd.DataFrame
    hindcast: pd.DataFrame

    _made_from_a_fit = True

    @property
    def rho(self) -> float:
        """Mohn's rho of biomass. The summary has it for other quantities too."""
        return float(self.bias["B"].mean())

    @property
    def mase(self) -> pd.Series:
        """By index: forecast error over that of a no-change forecast. Below 1 is good."""
        logs = np.log(self.hindcast)
        errors = logs[["estimate", "naive"]].sub(logs["observed"], axis=0).abs()
        totals = errors.groupby(level="index", sort=False).sum()
        return (totals["estimate"] / totals["naive"]).rename("MASE")

    def summary(self) -> pd.DataFrame:
        """`rho_B`, `rho_F`, `rho_B_Bmsy`, `rho_F_Fmsy`, and `MASE` or `MASE[index]`."""
        mase = dict(zip(by_index("MASE", self.mase.index), self.mase, strict=True))
        return single_values(self.bias.mean().add_prefix("rho_").to_dict() | mase)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        own = {"bias": self.bias, "hindcast": self.hindcast, "trajectories": self.trajectories}
        return super().tables() | {key: frame.copy() for key, frame in own.items()}

    def _title(self) -> Text:
        return say(
            "{name}: retrospective analysis and hindcast, {n} peels",
            name=self.name,
            n=len(self.bias),
        )

    def _labels(self) -> Mapping[str, Text]:
        labels = {f"rho_{k}": say("Mohn's rho, {q}", q=q) for k, q in _COMPARED.items()}
        labels["MASE"] = say("MASE")
        return labels | {
            f"MASE[{name}]": say("MASE ({n})", n=index_label(name)) for name in self.mase.index
        }


def _same_priors(fit: BiomassFit) -> dict[str, Any]:
    """Default priors scale with the data, so peels must be given the full fit's."""
    if not isinstance(fit, BayesFit):
        return {}
    priors = {name: prior for name, prior in fit.priors.items() if not name.startswith("creep")}
    return {"priors": priors, "resilience": None}


def _forecasts(fit: BiomassFit, peeled: BiomassFit) -> dict[tuple[str, int], list[float]]:
    year = int(peeled.stock.years[-1]) + 1
    catch = fit.stock.catch.loc[year]
    expected = peeled._estimates(lambda d: {"index": np.exp(peeled._log_forecast(d, catch))})
    rows = {}
    for name, forecast in zip(peeled.indices, expected["index"], strict=True):
        known = fit.stock.index[name].reindex(fit.stock.years).loc[:year].dropna()
        if known.index[-1] == year:
            rows[name, year] = [known.iloc[-1], *forecast, known.iloc[-2]]
    return rows


def _seems_short_lived(fit: BiomassFit) -> bool:
    named = _SHORT_LIVED.search(f"{fit.stock.name} {fit.stock.species}".replace("_", " "))
    return bool(named) or fit.record.settings.get("resilience") == "high"


def retrospective(
    fit: BiomassFit,
    *,
    peels: int = 5,
    short_lived: bool | None = None,
    executor: Executor | None = None,
) -> Retrospective:
    """Repeat a dynamic or Bayesian fit without its last 1 to `peels` years, options kept.

    `short_lived` widens the usual range of Mohn's rho. By default it holds for a high resilience,
    and for a stock whose name or species is a cephalopod, a shrimp, a sardine or an anchovy.
    """
    years = require_indices(checked_biomass_fit(fit)).stock.years
    if one_of("short_lived", short_lived, (True, False, None)) is None:
        short_lived = _seems_short_lived(fit)
    whole_number("peels", peels, 1, max(1, len(years) - FEWEST_YEARS))
    ends = [int(years[-1]) - peel for peel in range(1, peels + 1)]
    jobs = [repeat(fit, fit.stock.select(last_year=end), **_same_priors(fit)) for end in ends]
    outcomes = run_batch(attempt, jobs, say("Retrospective"), executor)
    for end, outcome in zip(ends, outcomes, strict=True):
        if isinstance(outcome, Text):
            raise refusal(
                "The peel that ends in {end} cannot be fitted, so ask for fewer peels. {why}",
                end=end,
                why=outcome,
            )
    fits = cast(list[BiomassFit], outcomes)
    paths = {peel: each.trajectory().loc[list(_COMPARED)] for peel, each in enumerate([fit, *fits])}
    wide = [path["estimate"].unstack("quantity")[list(_COMPARED)] for path in paths.values()]
    bias = [wide[peel].loc[end] / wide[0].loc[end] - 1 for peel, end in enumerate(ends, start=1)]
    forecasts = {key: row for peeled in fits for key, row in _forecasts(fit, peeled).items()}
    labels = pd.MultiIndex.from_tuples(list(forecasts), names=["index", "year"])
    columns = ["observed", *INTERVAL_COLUMNS, "naive"]
    settings = fit.record.settings | {"peels": peels, "short_lived": short_lived}
    result = Retrospective(
        record=replace(fit.record, function="retrospective", settings=settings),
        name=fit.stock.name,
        unit=fit.stock.unit,
        trajectories=pd.concat(paths, names=["peel"]),
        bias=pd.DataFrame(bias, pd.RangeIndex(1, peels + 1, name="peel")).rename_axis(columns=None),
        hindcast=pd.DataFrame(list(forecasts.values()), labels, columns, dtype=float).sort_index(),
    )
    return replace(
        result,
        findings=(
            *search_failures(fit),
            _peels_check(fits),
            _rho_check(result, bool(short_lived)),
            _mase_check(result),
        ),
    )


def diagnose(
    fit: BiomassFit,
    *,
    peels: int = 5,
    short_lived: bool | None = None,
    executor: Executor | None = None,
) -> BiomassFit:
    """The same fit, with the checks of every slower diagnostic added to its own."""
    slower: list[Result] = [
        retrospective(fit, peels=peels, short_lived=short_lived, executor=executor)
    ]
    if isinstance(fit, BayesFit):
        slower += [prior_predictive(fit), information_criteria(fit)]
    return fit.with_checks(*slower)


def _peels_check(fits: list[BiomassFit]) -> Check:
    label = say("Convergence of peels")
    shaky = [fit.stock.years[-1] for fit in fits if search_failures(fit)]
    if not shaky:
        return Check("peels", label, "pass", 0.0, say("Every peel converged."))
    message = say(
        "The peels that end in {years} did not converge, so rho and MASE are uncertain.",
        "Refit with more draws or firmer assumptions, or use fewer peels.",
        years=shaky,
    )
    return Check("peels", label, "warn", len(shaky), message)


def _rho_check(result: Retrospective, short_lived: bool) -> Check:
    low, high = _USUAL_RHO[short_lived]
    rhos = result.bias[["B", "B_Bmsy"]].mean()
    key = (rhos - (low + high) / 2).abs().idxmax()
    label = say("Retrospective bias")
    found = say(
        "Mohn's rho is {b} for biomass and {ratio} for B/Bmsy",
        b=number_beyond(rhos["B"], low, high),
        ratio=number_beyond(rhos["B_Bmsy"], low, high),
    )
    usual = (
        say("−0.22 to 0.30 for short-lived species")
        if short_lived
        else say("−0.15 to 0.20 (wider with `short_lived=True`)")
    )
    if low <= rhos[key] <= high:
        message = say("{found}, within {usual}.", found=found, usual=usual)
        return Check("retrospective", label, "pass", rhos[key], message)
    message = say(
        "{found}, beyond the usual {usual}: estimates shift one way as years are added.",
        "Look for creep or missing catches, and leave a margin in the advice.",
        found=found,
        usual=usual,
    )
    return Check("retrospective", label, "warn", rhos[key], message)


def _mase_check(result: Retrospective) -> Check:
    label = say("Forecast skill")
    mase = result.mase.dropna()
    if mase.empty:
        message = say(
            "No index has a value in the peeled years, so forecasts cannot be tested.",
            to_type(
                "Peel more years, as in peels=7.",
                "peels",
                7,
                plain="Peel more years.",
                panel="Peel more years under {control}.",
            ),
        )
        return Check("hindcast", label, "warn", np.nan, message)
    if mase.max() < 1:
        message = say(
            "The model forecasts the index better than assuming no change (MASE {mase}).",
            mase=number(mase.max(), 2),
        )
        return Check("hindcast", label, "pass", mase.max(), message)
    message = say(
        "The model forecasts {names} no better than assuming no change (MASE {mase}).",
        "Keep projections short, and revise the advice each year.",
        names=[quoted(index_label(name)) for name in mase.index[mase >= 1]],
        mase=number(mase.max(), 2),
    )
    return Check("hindcast", label, "warn", mase.max(), message)
