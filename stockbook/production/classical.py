"""The production fits that need no sampler."""

import inspect
from typing import Any

from stockbook.core.arguments import one_of
from stockbook.data.stock import Stock
from stockbook.production.dynamic.fit import DynamicFit, fit_dynamic
from stockbook.production.equilibrium.fit import fit_equilibrium
from stockbook.production.equilibrium.result import EquilibriumFit

_METHODS: dict[str, Any] = {"equilibrium": fit_equilibrium, "dynamic": fit_dynamic}


def fit_production(
    stock: Stock, *, shape: str | float = "fox", method: str = "equilibrium", **options: Any
) -> EquilibriumFit | DynamicFit:
    """Fit a production curve in pseudo-equilibrium, or dynamically by maximum likelihood.

    Args:
        shape: "fox", "schaefer", "pella" (m is estimated), or a Pella–Tomlinson m.
        method: "equilibrium" or "dynamic".
        index: the index or indices to use. All by default, averaged for an equilibrium fit.

    Options of the equilibrium fit:
        lag (5): years over which effort is averaged, about those that a cohort is fished.
        reference_years (3): the last years, whose mean is "current".
        effort ("derived"): catch over index, or the stock's "observed" effort.
        q: the catchability, if known, which gives K. It is 1 for an absolute biomass.
        covariate: an environmental series by year, acting on the unfished index.
        covariate_effect ("linear"): or "power".
        covariate_lag (0): years from the covariate to its effect.

    Options of the dynamic fit:
        alpha: the first year's B/K. Estimated by default.
        variances ("equal"): or "separate", for one sigma an index.
        fixed_cv (0): observation error added to every index, beside the stock's yearly CVs.
        starts (24): random starting points of the search.
        replicates (500): simulated refits, which give the intervals.
        seed (0): for the starts and replicates.
    """
    fit = _METHODS[one_of("method", method, _METHODS)]
    for name in options:
        one_of(f'method="{method}": option', name, list(inspect.signature(fit).parameters)[2:])
    return fit(stock, shape=shape, **options)


def fit_fox(stock: Stock, **options: Any) -> EquilibriumFit | DynamicFit:
    """`fit_production` with Fox's curve, and the same other options.

    >>> import stockbook as sb
    >>> fit = sb.fit_fox(sb.datasets.load("courbine"), index="commercial", lag=5)
    >>> round(float(fit.summary().loc["MSY", "estimate"]))
    4769
    """
    return fit_production(stock, shape="fox", **options)
