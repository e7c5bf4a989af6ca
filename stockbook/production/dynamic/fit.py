"""Search for the best dynamic fit, and refit simulated data for its intervals."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stockbook.core.arguments import chosen_seed, one_of, real_number, whole_number
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, say
from stockbook.core.record import new_record, recorded_names
from stockbook.data.stock import Stock
from stockbook.production.checks import biomass_checks
from stockbook.production.dynamic.checks import limits_check, rivals_check, starts_check
from stockbook.production.dynamic.model import LIMITS, Likelihood
from stockbook.production.dynamic.rivals import find_rivals
from stockbook.production.observations import IndexChoice, observe, require_years
from stockbook.production.reference_points import Draws
from stockbook.production.result import BiomassFit
from stockbook.production.shapes import resolve_shape, shape_name


@saveable("production.DynamicFit")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DynamicFit(BiomassFit):
    """A maximum-likelihood fit. Its `draws` are refits to data simulated from it."""

    rss: float

    def summary(self) -> pd.DataFrame:
        """Reference points, last year's status, parameters, and the `RSS` of the log indices."""
        frame = super().summary()
        frame.loc["RSS"] = [self.rss, np.nan, np.nan]
        return frame

    def _method(self) -> Text:
        return say("dynamic {shape} model", shape=shape_name(self.shape))


_STARTS = {"K": (3.0, 100.0), "Fmsy": (0.03, 0.8), "alpha": (0.2, 1.2), "m": (0.7, 3.0)}
_FRESH_STARTS = 12


def _maximise(model: Likelihood, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Where each start ended, its sum of squares, and the variances of the best."""
    observed, known = model.seen.log_index, model.seen.known_variance
    weights = 1 / (known + 0.1)
    for _ in range(30):
        starts, cost = model.solve(starts, observed, weights, 1e-11)
        best = starts[np.argmin(cost)]
        variances = model.variances(model.evaluate(best, observed, weights)["errors"])
        previous, weights = weights, 1 / (known + variances)
        if np.ptp(np.log(weights / previous)) < 1e-4:
            break
    return starts, cost, variances


def _as_draws(model: Likelihood, fit: Draws, sigma: np.ndarray) -> dict[str, np.ndarray]:
    depletion = np.exp(fit["log_p"])
    first_of_index = np.unique(model.seen.series, return_index=True)[1]
    draws = {name: fit[name] for name in LIMITS} | {
        "sigma_process": np.zeros_like(fit["K"]),
        "B_K": depletion[:, :-1],
        "B_K_next": depletion[:, -1],
        "q": np.exp(fit["log_q"]),
        "sigma": sigma[:, first_of_index],
    }
    return {name: values[None] for name, values in draws.items()}


def fit_dynamic(
    stock: Stock,
    *,
    shape: str | float,
    index: IndexChoice = None,
    alpha: float | None = None,
    variances: str = "equal",
    fixed_cv: float = 0.0,
    starts: int = 24,
    replicates: int = 500,
    seed: int | None = 0,
) -> DynamicFit:
    """See `fit_production`, which documents the options."""
    name, m = resolve_shape(shape)
    seen = observe(stock, index, real_number("fixed_cv", fixed_cv, at_least=0))
    fixed = {} if m is None else {"m": m}
    if alpha is not None:
        fixed["alpha"] = real_number("alpha", alpha, above=0, at_most=LIMITS["alpha"][1])
    separate = one_of("variances", variances, ("equal", "separate")) == "separate"
    model = Likelihood(stock.catch.to_numpy(), seen, fixed, seen.series * separate)
    count, unknowns = seen.year.size, model.unknowns
    require_years(stock, count, unknowns + 3)
    if separate:
        require_years(stock, int(np.bincount(seen.series).min()))
    seed = chosen_seed(seed)
    rng = np.random.default_rng(seed)
    low, high = model.limits(_STARTS)
    first = rng.uniform(low, high, (whole_number("starts", starts, 2, 1000), low.size))
    ends, cost, extra = _maximise(model, first)
    best, agreeing = ends[np.argmin(cost)], int(np.sum(cost <= cost.min() * 1.001 + 1e-10))
    weights = 1 / (extra + seen.known_variance)
    fitted = model.evaluate(best[None], seen.log_index, weights)

    # Each replicate has its own error variance, so that intervals allow for its being estimated.
    size = whole_number("replicates", replicates, 50, 5000)
    inflation = np.sqrt(count / rng.chisquare(count - unknowns, (size, 1)))
    simulated = (
        seen.log_index - fitted["errors"] + inflation * rng.normal(0, weights**-0.5, (size, count))
    )
    refits, _ = model.solve(np.tile(best, (size, 1)), simulated, weights, 1e-6)

    settings = {
        "shape": shape,
        "method": "dynamic",
        "index": recorded_names(index),
        "alpha": alpha,
        "variances": variances,
        "fixed_cv": fixed_cv,
        "starts": starts,
        "replicates": replicates,
    }
    caution = say(
        "This model has no process error, so its intervals are too narrow if the stock has good "
        "and bad years of its own."
    )
    fit = DynamicFit(
        record=new_record(
            "fit_production",
            settings,
            data_hash=stock.data_hash,
            simulated=stock.simulated,
            seed=seed,
        ),
        notes=(*seen.notes, caution),
        stock=stock,
        shape=name,
        indices=seen.names,
        draws=_as_draws(
            model, model.evaluate(refits, simulated, weights), inflation * np.sqrt(extra)
        ),
        best=_as_draws(model, fitted, np.sqrt(extra)[None]),
        rss=float(np.sum(fitted["errors"] ** 2)),
    )
    summary, fresh = fit.summary(), rng.uniform(low, high, (_FRESH_STARTS, low.size))
    rivals = find_rivals(model, best, np.vstack([ends, fresh]), weights, summary)
    searches = [
        starts_check(agreeing, starts),
        limits_check(model, best, refits),
        rivals_check(rivals, summary),
    ]
    return replace(fit, findings=(*searches, *biomass_checks(fit)))
