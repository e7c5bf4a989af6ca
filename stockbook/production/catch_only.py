"""Catch-MSY: draw stocks, fish them with the real catches, and keep those that bear them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockbook.core.arguments import chosen_seed, instance_of, real_number, whole_number
from stockbook.core.blocks import Block
from stockbook.core.checks import Check
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, percent, refusal, say, say_remedy, to_type
from stockbook.core.limits import MAX_DRAWS
from stockbook.core.prior_table import priors_frame, priors_table
from stockbook.core.priors import Prior, Uniform, given_priors
from stockbook.core.progress import progress
from stockbook.core.record import new_record
from stockbook.data.stock import Stock
from stockbook.inference.prior_checks import bound_check, softened
from stockbook.production.observations import FEWEST_YEARS, checked_stock
from stockbook.production.reference_points import Draws
from stockbook.production.result import BiomassFit
from stockbook.production.shapes import check_one_growth_prior, resilience_range
from stockbook.production.simulation import run_forward, survived
from stockbook.production.status_words import with_interval


def default_ranges(catch: np.ndarray, resilience: str | None) -> dict[str, Prior]:
    largest = float(catch.max())
    return {
        "r": Uniform(*resilience_range(resilience or "medium")),
        "K": Uniform(largest, 50 * largest),
        "alpha": Uniform(0.5, 0.9) if catch[0] < largest / 5 else Uniform(0.2, 0.6),
        "final_depletion": Uniform(0.3, 0.7) if catch[-1] > largest / 2 else Uniform(0.01, 0.4),
    }


def viable_batch(
    catch: np.ndarray,
    priors: Mapping[str, Prior],
    sigma: float,
    size: int,
    rng: np.random.Generator,
) -> tuple[dict[str, np.ndarray], pd.Series]:
    """The viable draws of one batch, and how many failed in each way."""
    draws = {
        key: prior.sample(size, rng) for key, prior in priors.items() if key != "final_depletion"
    }
    draws["Fmsy"] = draws.pop("r") / 2
    errors = rng.normal(0, sigma, (size, catch.size + 1)) if sigma else None
    with np.errstate(divide="ignore", invalid="ignore"):
        log_p = run_forward(draws | {"m": 2.0}, catch, errors)
    alive = survived(log_p, errors)
    possible = alive & (log_p.max(axis=1) <= 1e-12)
    final, (low, high) = np.exp(log_p[:, -1]), priors["final_depletion"].quantile([0, 1])
    failures = {
        "collapsed": ~alive,
        "above_k": alive & ~possible,
        "too_high": possible & (final > high),
        "too_low": possible & (final < low),
    }
    viable = possible & (final >= low) & (final <= high)
    kept = {key: values[viable] for key, values in draws.items()}
    kept |= {"B_K": np.exp(log_p[viable, :-1]), "B_K_next": final[viable]}
    return kept, pd.Series({way: failed.sum() for way, failed in failures.items()})


_TOO_FEW = 200
_REMEDIES = {
    "collapsed": say("Most stocks were fished out: raise the upper end of K or of r."),
    "above_k": say_remedy(
        "Most stocks went above K: lower the range of alpha or of r, or `sigma_process`."
    ),
    "too_high": say_remedy(
        "The stocks that survived ended too high: raise `final_depletion`, or lower the range of K."
    ),
    "too_low": say_remedy(
        "The stocks that survived ended too low: lower `final_depletion`, or raise the range of K."
    ),
}


def remedy_for(failures: pd.Series) -> Text:
    """Collapse is the usual fate in any run, so it is only blamed when nothing else happened."""
    survivors = failures.drop("collapsed")
    return _REMEDIES[survivors.idxmax() if survivors.any() else "collapsed"]


def viable_check(found: int, wanted: int, tried: int, failures: pd.Series) -> Check:
    label = say("Viable draws")
    counts = say(
        "{found} of {tried} stocks drawn are viable",
        found=number(found, None),
        tried=number(tried, None),
    )
    if found >= max(wanted, _TOO_FEW):
        return Check("viable_draws", label, "pass", found, say("{c}.", c=counts))
    message = say(
        "Only {counts}.",
        "{remedy}",
        to_type("You can also raise viable= or max_draws=.", ("viable", "max_draws")),
        counts=counts,
        remedy=remedy_for(failures),
    )
    return Check("viable_draws", label, "fail" if found < _TOO_FEW else "warn", found, message)


def status_check(final: Prior) -> Check:
    low, high = final.quantile([0, 1])
    message = say(
        "Status mostly restates the assumed final B/K of {low} to {high}, and is no diagnosis.",
        "Justify that range, and use an index if there is one.",
        low=low,
        high=high,
    )
    return Check("assumed_status", say("Assumed status"), "warn", high - low, message)


@saveable("production.CatchMsy")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CatchMsy(BiomassFit):
    """The viable draws, out of `tried`. `defaults` names the priors that were not chosen."""

    priors: dict[str, Prior]
    defaults: tuple[str, ...]
    tried: int

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"priors": priors_frame(self.priors, self.defaults)}

    def _quantities(self, draws: Draws) -> dict[str, np.ndarray]:
        quantities = super()._quantities(draws)
        if "M" in draws:
            total = draws["Fmsy"] + draws["M"]
            rate = draws["Fmsy"] / total * -np.expm1(-total)
            quantities |= {"M": draws["M"], "Umsy": rate, "OFL": rate * quantities["B_next"]}
        return quantities

    def _parameter_draws(self) -> dict[str, np.ndarray]:
        return self._quantities(self.draws) | {"final_depletion": self.draws["B_K_next"]}

    def _method(self) -> Text:
        return say("Catch-MSY")

    def _diagnosis(self) -> Text:
        summary = self.summary()
        return say(
            "If the assumed ranges hold, MSY, in {unit} a year, is {msy}, and the catch of {year} "
            "was {share} of it.",
            unit=self.stock.unit,
            msy=with_interval(summary.loc["MSY"]),
            year=self.stock.years[-1],
            share=percent(self._catch[-1] / summary.loc["MSY", "estimate"]),
        )

    def _labels(self) -> Mapping[str, Text]:
        ending = say("B/K after the last catch")
        return {**super()._labels(), "final_depletion": ending}

    def _body(self) -> list[Block]:
        return [
            *super()._body(),
            priors_table(self.priors, self.defaults, self._title(), self._labels()),
        ]


_BATCH = 10_000


def catch_msy(
    stock: Stock,
    *,
    priors: Mapping[str, Prior | float] | None = None,
    resilience: str | None = None,
    sigma_process: float = 0.0,
    viable: int = 2000,
    max_draws: int = 2_000_000,
    seed: int | None = None,
) -> CatchMsy:
    """Estimate MSY from catches alone.

    Args:
        priors: for r, K, alpha and M, and a `Uniform` range for final_depletion, which is B/K
            after the last catch. With M, the result also has Umsy and the overfishing limit.
        resilience: "very low", "low", "medium" (the default) or "high", in place of a prior on r.
        sigma_process: the standard deviation of log process error.
        viable: drawing stops with this many viable stocks, or after `max_draws`.
    """
    catch = checked_stock(stock).catch.to_numpy()
    _require_catch_years(stock)
    given = given_priors(priors, ("r", "K", "alpha", "final_depletion", "M"))
    check_one_growth_prior(given, resilience)
    used = default_ranges(catch, resilience) | given
    instance_of("final_depletion", used["final_depletion"], Uniform, "sb.Uniform(0.1, 0.4)")
    sigma = real_number("sigma_process", sigma_process, at_least=0, at_most=1)
    whole_number("viable", viable, 10, MAX_DRAWS)
    whole_number("max_draws", max_draws, viable, 100_000_000)
    seed = chosen_seed(seed)
    rng, batches, failures, found, tried = np.random.default_rng(seed), [], 0, 0, 0
    with progress(say("Drawing stocks")) as advance:
        while found < viable and tried < max_draws:
            size = min(_BATCH, max_draws - tried)
            kept, failed = viable_batch(catch, used, sigma, size, rng)
            batches.append(kept)
            failures, found, tried = failures + failed, found + kept["K"].size, tried + size
            advance(max(found / viable, tried / max_draws))
    if not found:
        raise refusal(
            "None of {tried} stocks drawn fits the catches. {remedy}",
            tried=number(tried, None),
            remedy=remedy_for(failures),
        )
    draws = {key: np.concatenate([b[key] for b in batches])[None, :viable] for key in batches[0]}
    draws |= {"m": np.full_like(draws["K"], 2.0), "sigma_process": np.full_like(draws["K"], sigma)}
    settings = {
        "priors": dict(priors or {}),
        "resilience": resilience,
        "sigma_process": sigma_process,
        "viable": viable,
        "max_draws": max_draws,
    }
    bounds = [] if "K" in given else [softened(bound_check("K", draws["K"].ravel(), used["K"]))]
    return CatchMsy(
        record=new_record(
            "catch_msy", settings, data_hash=stock.data_hash, simulated=stock.simulated, seed=seed
        ),
        findings=(
            viable_check(found, viable, tried, failures),
            status_check(used["final_depletion"]),
            *(check for check in bounds if check.status != "pass"),
        ),
        notes=stock.remarks,
        stock=stock,
        shape="schaefer",
        indices=(),
        draws=draws,
        priors=used,
        defaults=tuple(k for k in used if k not in given and not (k == "r" and resilience)),
        tried=tried,
    )


def _require_catch_years(stock: Stock) -> None:
    """A few catches say nothing of what a stock can sustain."""
    if len(stock.years) < FEWEST_YEARS:
        raise refusal(
            "{name} has {count} years of catch, and Catch-MSY needs {needed}.",
            "Add years.",
            name=stock.name,
            count=len(stock.years),
            needed=FEWEST_YEARS,
        )
