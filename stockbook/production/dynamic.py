"""The dynamic production model with observation error only, by maximum likelihood."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import optimize

from stockbook.core.arguments import chosen_seed, one_of, real_number, whole_number
from stockbook.core.checks import Check
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, percent, say
from stockbook.core.record import new_record, recorded_names
from stockbook.data.stock import Stock
from stockbook.production.curves import SMALLEST_DEPLETION, yearly_change
from stockbook.production.fit_checks import biomass_checks
from stockbook.production.least_squares import solve_many
from stockbook.production.observations import IndexChoice, Observations, observe, require_years
from stockbook.production.reference_points import Draws
from stockbook.production.results import BiomassFit
from stockbook.production.shapes import resolve_shape, shape_name
from stockbook.production.simulation import run_forward

# Search limits. K is in multiples of the largest catch.
_LIMITS = {"K": (0.5, 1000.0), "Fmsy": (0.002, 1.5), "alpha": (0.02, 3.0), "m": (0.1, 10.0)}
_STARTS = {"K": (3.0, 100.0), "Fmsy": (0.03, 0.8), "alpha": (0.2, 1.2), "m": (0.7, 3.0)}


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
        return say(
            "dynamic {shape} model", "modèle dynamique de {shape}", shape=shape_name(self.shape)
        )


@dataclass(frozen=True)
class _Likelihood:
    """Parameters are the logarithms of those not `fixed`, along the last axis."""

    catch: np.ndarray
    seen: Observations
    fixed: dict[str, float]
    groups: np.ndarray  # observations in one group share a sigma

    @property
    def free(self) -> list[str]:
        return [name for name in _LIMITS if name not in self.fixed]

    def limits(self, table: dict[str, tuple[float, float]] = _LIMITS) -> np.ndarray:
        return np.log([table[name] for name in self.free]).T

    def evaluate(
        self, logs: np.ndarray, observed: np.ndarray, weights: np.ndarray
    ) -> dict[str, np.ndarray]:
        """The trajectory, each q in closed form, and the residuals."""
        values = {name: np.full(logs.shape[:-1], value) for name, value in self.fixed.items()}
        values |= dict(zip(self.free, np.moveaxis(np.exp(logs), -1, 0), strict=True))
        values["K"] = values["K"] * self.catch.max()
        log_p = run_forward(values, self.catch)
        gaps = observed - log_p[..., self.seen.year] - np.log(values["K"])[..., None]
        shares = np.eye(len(self.seen.names))[self.seen.series] * weights[:, None]
        log_q = gaps @ (shares / shares.sum(axis=0))
        return values | {
            "log_p": log_p,
            "log_q": log_q,
            "errors": gaps - log_q[..., self.seen.series],
        }

    def solve(
        self, starts: np.ndarray, observed: np.ndarray, weights: np.ndarray, tolerance: float
    ) -> tuple[np.ndarray, np.ndarray]:
        every = np.broadcast_to(observed, (len(starts), weights.size))

        def residuals(logs: np.ndarray, rows: np.ndarray) -> np.ndarray:
            fit = self.evaluate(logs, every[rows], weights)
            log_p, k = fit["log_p"][..., :-1], fit["K"][..., None]
            change = yearly_change(
                log_p, self.catch / k, fit["Fmsy"][..., None], fit["m"][..., None]
            )
            # A stock that ran out cannot have given the catches; this leads the search back.
            shortfall = np.maximum(SMALLEST_DEPLETION - change * np.exp(log_p), 0).sum(axis=-1)
            scaled = fit["errors"] * np.sqrt(weights / weights.mean())
            return np.concatenate([scaled, 100 * shortfall[..., None]], axis=-1)

        low, high = self.limits()
        return solve_many(residuals, starts, low, high, tolerance=tolerance)

    def variances(self, errors: np.ndarray) -> np.ndarray:
        """Each observation's estimated variance, which its known variance comes on top of."""
        estimated = np.empty(errors.size)
        for group in np.unique(self.groups):
            inside = self.groups == group
            estimated[inside] = _extra_variance(errors[inside], self.seen.known_variance[inside])
        return estimated


def _extra_variance(errors: np.ndarray, known: np.ndarray) -> float:
    floor = 1e-6  # an index fitted exactly would otherwise get all the weight

    def score(extra: float) -> float:
        return float(np.sum((errors**2 - known - extra) / (known + extra) ** 2))

    return (
        floor if score(floor) <= 0 else float(optimize.brentq(score, floor, np.max(errors**2) + 1))
    )


def _maximise(model: _Likelihood, starts: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """The best parameters, their variances, and how many starts reached them."""
    observed, known = model.seen.log_index, model.seen.known_variance
    weights = 1 / (known + 0.1)
    for _ in range(30):
        starts, cost = model.solve(starts, observed, weights, 1e-11)
        best = starts[np.argmin(cost)]
        variances = model.variances(model.evaluate(best, observed, weights)["errors"])
        previous, weights = weights, 1 / (known + variances)
        if np.ptp(np.log(weights / previous)) < 1e-4:
            break
    return best, variances, int(np.sum(cost <= cost.min() * 1.001 + 1e-10))


def _as_draws(model: _Likelihood, fit: Draws, sigma: np.ndarray) -> dict[str, np.ndarray]:
    depletion = np.exp(fit["log_p"])
    first_of_index = np.unique(model.seen.series, return_index=True)[1]
    draws = {name: fit[name] for name in _LIMITS} | {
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
        fixed["alpha"] = real_number("alpha", alpha, above=0, at_most=_LIMITS["alpha"][1])
    separate = one_of("variances", variances, ("equal", "separate")) == "separate"
    model = _Likelihood(stock.catch.to_numpy(), seen, fixed, seen.series * separate)
    count, unknowns = seen.year.size, len(model.free) + len(seen.names)
    require_years(stock, count, unknowns + 3)
    if separate:
        require_years(stock, int(np.bincount(seen.series).min()))
    seed = chosen_seed(seed)
    rng = np.random.default_rng(seed)
    low, high = model.limits(_STARTS)
    first = rng.uniform(low, high, (whole_number("starts", starts, 2, 1000), low.size))
    best, extra, agreeing = _maximise(model, first)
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
        "and bad years of its own.",
        "Ce modèle n'a pas d'erreur de processus : ses intervalles sont trop étroits si le stock "
        "connaît de bonnes et de mauvaises années.",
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
    searches = [_starts_check(agreeing, starts), _limits_check(model, best, refits)]
    return replace(fit, findings=(*searches, *biomass_checks(fit)))


def _starts_check(agreeing: int, starts: int) -> Check:
    label = say("Starting points", "Points de départ")
    if agreeing > 1:
        message = say(
            "{n} of {starts} starting points reached the best fit.",
            "{n} points de départ sur {starts} ont atteint le meilleur ajustement.",
            n=agreeing,
            starts=starts,
        )
        return Check("starts", label, "pass", agreeing, message)
    message = say(
        "Only one starting point reached the best fit, so a better one may exist. Raise starts.",
        "Un seul point de départ a atteint le meilleur ajustement : il peut en exister un "
        "meilleur. Augmentez starts.",
    )
    return Check("starts", label, "warn", agreeing, message)


def _limits_check(model: _Likelihood, best: np.ndarray, refits: np.ndarray) -> Check:
    low, high = model.limits()
    stuck, often = ((logs <= low + 0.01) | (logs >= high - 0.01) for logs in (best, refits))
    share = float(often.any(axis=1).mean())
    label = say("Limits of the search", "Limites de la recherche")
    if not stuck.any() and share <= 0.025:
        message = say(
            "The estimates lie well inside the search limits.",
            "Les estimations sont bien à l'intérieur des limites de la recherche.",
        )
        return Check("search_limits", label, "pass", share, message)
    flagged = stuck if stuck.any() else often.any(axis=0)
    message = say(
        "The data do not determine {names}, which ran to the search limit in {share} of refits. "
        "Fix alpha or the shape, or use bayes_production, whose priors bring outside knowledge.",
        "Les données ne déterminent pas {names}, qui atteint la limite de la recherche dans "
        "{share} des réajustements. Fixez alpha ou la forme, ou utilisez bayes_production, dont "
        "les lois a priori apportent des connaissances extérieures.",
        names=[name for name, flag in zip(model.free, flagged, strict=True) if flag],
        share=percent(share),
    )
    return Check("search_limits", label, "fail" if stuck.any() else "warn", share, message)
