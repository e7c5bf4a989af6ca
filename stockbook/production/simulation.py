"""Run a stock forward through its catches: the loop behind fits, Catch-MSY and simulated stocks."""

from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import chosen_seed, real_number, whole_number
from stockbook.core.language import say
from stockbook.core.limits import MAX_YEARS
from stockbook.data.stock import Stock
from stockbook.production.curves import SMALLEST_DEPLETION, bmsy_over_k, next_log_depletion
from stockbook.production.shapes import known_shape


def run_forward(draws: Any, catch: np.ndarray, errors: np.ndarray | None = None) -> np.ndarray:
    """ln(B/K) at the start of each year and after the last, along the last axis.

    `draws` has K, Fmsy, m and alpha, and may have `catch` and `productivity` by year. `errors` has
    the shape of the result.
    """
    states = np.zeros((catch.size + 1, *np.shape(draws["K"])))
    if errors is not None:
        states += np.moveaxis(errors, -1, 0)
    states[0] += np.log(draws["alpha"])
    for year, taken in enumerate(catch):
        removal = (draws["catch"][..., year] if "catch" in draws else taken) / draws["K"]
        fmsy = draws["Fmsy"]
        if "productivity" in draws:
            fmsy = fmsy * draws["productivity"][..., year]
        states[year + 1] += next_log_depletion(states[year], removal, fmsy, draws["m"])
    return np.moveaxis(states, 0, -1)


def survived(log_p: np.ndarray, errors: np.ndarray | None) -> np.ndarray:
    """By draw of `run_forward`, whether the stock bore every catch."""
    # An exhausted stock is left at the floor, and process error is added to that.
    lowest = (log_p if errors is None else log_p - errors).min(axis=-1)
    return np.asarray(lowest > np.log(SMALLEST_DEPLETION) + 1e-9)


def simulate_stock(
    effort: Any,
    *,
    K: float = 50_000.0,
    Fmsy: float = 0.2,
    alpha: float = 1.0,
    shape: str | float = "fox",
    sigma_process: float = 0.05,
    sigma: float = 0.15,
    first_year: int = 2001,
    seed: int | None = None,
) -> tuple[Stock, pd.DataFrame]:
    """Fish a known stock, with `effort` as F/Fmsy by year. Return its data, and the truth.

    The truth has `B`, `B_Bmsy`, `F_Fmsy` and `MSY` by year. With one seed, a longer `effort`
    continues the same history.

    >>> stock, truth = simulate_stock([0.5, 1, 1.5, 2, 2, 1], seed=1)
    >>> stock.simulated, float(truth["F_Fmsy"].iloc[-1])
    (True, 1.0)
    """
    m = known_shape(shape)[1]
    k, fmsy = real_number("K", K, above=0), real_number("Fmsy", Fmsy, above=0, below=1)
    relative = np.array(
        [real_number("effort", e, at_least=0, below=1 / fmsy) for e in np.ravel(effort).tolist()]
    )
    years = pd.Index(
        first_year + np.arange(whole_number("len(effort)", relative.size, 1, MAX_YEARS)),
        name="year",
    )
    spreads = [
        real_number("sigma_process", sigma_process, at_least=0),
        real_number("sigma", sigma, at_least=0),
    ]
    process, observation = (
        np.random.default_rng(chosen_seed(seed)).normal(size=(years.size, 2)) * spreads
    ).T
    states = [np.log(real_number("alpha", alpha, above=0)) + process[0]]
    for fishing, error in zip(relative * fmsy, process[1:], strict=False):
        states.append(next_log_depletion(states[-1], fishing * np.exp(states[-1]), fmsy, m) + error)
    biomass, bmsy = k * pd.Series(np.exp(states), years), k * bmsy_over_k(m)
    stock = Stock(
        biomass * relative * fmsy,
        100 * biomass / k * np.exp(observation),
        name=str(say("Simulated stock")),
        simulated=True,
    )
    truth = pd.DataFrame(
        {"B": biomass, "B_Bmsy": biomass / bmsy, "F_Fmsy": relative, "MSY": fmsy * bmsy}
    )
    truth.attrs["simulated"] = True
    return stock, truth
