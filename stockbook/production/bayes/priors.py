"""The priors of a state-space fit: the user's, completed by defaults that have no unit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from stockbook.core.language import refusal, to_type
from stockbook.core.priors import (
    Beta,
    Fixed,
    InverseGamma,
    LogNormal,
    LogUniform,
    OnVariance,
    Prior,
    given_priors,
)
from stockbook.core.symbols import symbol
from stockbook.data.stock import Stock
from stockbook.production.bayes.extensions import Extensions
from stockbook.production.observations import Observations, by_index
from stockbook.production.shapes import check_one_growth_prior, resilience_range


def complete_priors(
    stock: Stock,
    seen: Observations,
    priors: Mapping[str, Any] | None,
    *,
    estimate_m: bool,
    separate: bool,
    resilience: str | None,
    extensions: Extensions,
) -> tuple[dict[str, Prior], tuple[str, ...]]:
    """A prior for every parameter, and the names of those that are defaults."""
    shared = ["q", "sigma"] if separate else ["q"]
    names = ["K", "Fmsy", "r", "alpha", "q", "sigma", "final_depletion"]
    names += ["covariate_effect"] * bool(extensions.anomaly.any())
    names += ["m"] * estimate_m + ["sigma_process"] * separate
    names += [f"{key}[{name}]" for key in shared for name in stock.index.columns]
    creep = extensions.creep_priors(seen.names)
    given = given_priors(priors, names)
    _check_consistent(given, resilience)

    largest = float(stock.catch.max())
    defaults: dict[str, Prior] = {"K": LogNormal.from_range(2 * largest, 50 * largest)}
    defaults["r" if "r" in given else "Fmsy"] = _fmsy_prior(resilience)
    defaults["alpha"] = Beta(1.5, 1)
    if estimate_m:
        defaults["m"] = LogNormal(median=1.5, sdlog=0.5)
    for position, key in enumerate(by_index("q", seen.names)):
        scale = float(np.exp(seen.log_index[seen.series == position].mean())) / largest
        defaults[key] = LogUniform(1e-6 * scale, 1e3 * scale)
    if separate:
        # Either error can absorb the other, and the sampler cannot follow one to zero.
        defaults |= dict.fromkeys(by_index("sigma", seen.names), LogNormal(median=0.2, sdlog=0.6))
        defaults["sigma_process"] = LogNormal(median=0.1, sdlog=0.4)
    elif seen.known_variance.any():
        # CVs may account for all of the scatter, which must not take the process error to zero.
        defaults["sigma"] = OnVariance(InverseGamma(1, 0.01))
    else:
        defaults["sigma"] = LogUniform(0.01, 2)
    if extensions.anomaly.any():
        defaults["covariate_effect"] = LogNormal(median=1, sdlog=0.4)

    chosen = {key: given[key] for key in (*defaults, "final_depletion") if key in given} | creep
    for parameter in shared:
        for key, name in zip(by_index(parameter, seen.names), seen.names, strict=True):
            if prior := given.get(f"{parameter}[{name}]", given.get(parameter)):
                chosen[key] = prior
    from_class = ["Fmsy"] if resilience else []
    return defaults | chosen, tuple(key for key in defaults if key not in (*chosen, *from_class))


def _fmsy_prior(resilience: str | None) -> Prior:
    if resilience is None:
        # Fmsy is a share of the biomass. Near 1 and beyond, the yearly model oscillates by itself.
        return Beta(2, 6)
    low, high = resilience_range(resilience)
    return LogNormal.from_range(low / 2, high / 2)


def _check_consistent(given: Mapping[str, Prior], resilience: str | None) -> None:
    check_one_growth_prior(given, resilience)
    for name, prior in given.items():
        if isinstance(prior, Fixed) and prior.value == 0:
            raise refusal(
                "`{name}` cannot be fixed at zero.",
                "Give a positive value.",
                to_type(
                    'For a model without process error, use fit_production with method="dynamic".',
                    "method",
                    "dynamic",
                ),
                name=symbol(name),
            )


def check_k_prior(stock: Stock, prior: Prior) -> None:
    """No stock yields more than its K in a year, so a prior that says so is in another unit."""
    top, largest = float(prior.quantile(0.999)), float(stock.catch.max())
    if top < largest:
        raise refusal(
            "The prior keeps K under {top}, yet {largest} {unit} were caught in {year}.",
            "Give K in the unit of the catch ({unit}), or leave its prior to the default.",
            top=top,
            largest=largest,
            unit=stock.unit,
            year=stock.catch.idxmax(),
        )


def check_fox_r(priors: Mapping[str, Prior]) -> None:
    """Fox's r is Fmsy · ln K, which only has a meaning while K is above 1."""
    if priors["K"].quantile(0.001) <= 1:
        raise refusal(
            "A prior on Fox's r needs K above 1, since r = Fmsy × ln K.",
            to_type(
                "Give the catch in a smaller unit, or put the prior on Fmsy instead, as in "
                'priors={{"Fmsy": ...}}.',
                "priors",
                plain="Give the catch in a smaller unit, or put the prior on Fmsy instead.",
                panel="Give the catch in a smaller unit, or put the prior on Fmsy instead under "
                "{control}.",
            ),
        )
