"""Lengths from a stock structured by age, with varying recruitment, and the truth behind them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from stockbook.core.arguments import chosen_seed, real_number, whole_number
from stockbook.core.language import say
from stockbook.core.limits import FIRST_YEAR, LAST_YEAR, MAX_ROWS
from stockbook.core.priors import LogNormal
from stockbook.data.length_classes import grid
from stockbook.data.lengths import Lengths
from stockbook.data.life_history import LifeHistory
from stockbook.lengths.ages import PerRecruit, caught_share, per_recruit, survivors
from stockbook.lengths.curves import length_at, middles, ogive
from stockbook.lengths.sample import LENGTH_CV, checked_life

_MONTHS = 12


@dataclass(frozen=True)
class AgeStructure:
    """A species month by month of its life. `key` has each age's shares of the length classes."""

    edges: np.ndarray
    key: np.ndarray
    M: float
    weight: np.ndarray
    maturity: np.ndarray

    @classmethod
    def of(cls, life: LifeHistory, width: float) -> "AgeStructure":
        """At the central life history, with lengths at each age spread normally."""
        Linf, K, M = life.central(["Linf", "K", "M"]).values()
        years = int(np.clip(np.ceil(7 / M), 2, 100))
        mean = length_at((np.arange(years * _MONTHS) + 0.5) / _MONTHS, Linf, K)
        edges = grid(0, 1.5 * Linf + width, width)
        key = np.diff(special.ndtr((edges / mean[:, None] - 1) / LENGTH_CV))
        sizes = middles(edges)
        weight = life.weight(sizes) if life.has("a", "b") else sizes**3
        known = life.has("L50", "L95")
        maturity = ogive(sizes, *life.central(["L50", "L95"]).values()) if known else sizes * np.nan
        return cls(edges, key, M, weight, maturity)

    def per_recruit(self, F: np.ndarray) -> PerRecruit:
        """Under a yearly `F` by length class. Biomasses are sums over the months."""
        at_age, M = self.key @ F / _MONTHS, self.M / _MONTHS
        spawning = self.key @ (self.weight * self.maturity)
        caught_weight = self.key @ (F * self.weight) / np.maximum(self.key @ F, 1e-300)
        return PerRecruit(
            per_recruit(at_age, M, caught_weight, spawning).catch,
            per_recruit(at_age, M, self.key @ self.weight, spawning).biomass,
            per_recruit(at_age, M, np.ones_like(spawning), spawning).spawners,
        )

    def catches(self, F: np.ndarray, recruits: np.ndarray) -> np.ndarray:
        """Numbers caught by year and class, under `F` by year and class, from equilibrium.

        `recruits` has one value for each cohort alive at the start, oldest first, then one a year.
        """
        at_age, M = F @ self.key.T / _MONTHS, self.M / _MONTHS
        cohorts = len(self.key) // _MONTHS
        alive = survivors(at_age[0] + M)[::_MONTHS] * recruits[:cohorts][::-1]
        caught = np.zeros_like(F)
        for year, fishing in enumerate(at_age):
            by_month = fishing.reshape(cohorts, _MONTHS)
            dead = alive[:, None] * survivors(by_month + M) * caught_share(by_month, M)
            caught[year] = dead.ravel() / np.maximum(fishing, 1e-300) @ self.key * F[year] / _MONTHS
            alive = np.r_[recruits[cohorts + year], (alive * np.exp(-(by_month + M).sum(1)))[:-1]]
        return caught


class SimulatedLengths(NamedTuple):
    """Simulated `lengths`, and by year the true `F`, `Z`, `F_M` and `SPR`."""

    lengths: Lengths
    truth: pd.DataFrame


def selection(sizes: np.ndarray, SL50: float, SL95: float, dome: float, Linf: float) -> np.ndarray:
    """Logistic, then falling as a normal curve from SL95 to 1 − `dome` at L∞."""
    beyond = np.maximum(sizes - SL95, 0) / max(Linf - SL95, 1e-9)
    return ogive(sizes, SL50, SL95) * (1 - dome) ** (beyond**2)


def simulate(
    life: LifeHistory,
    *,
    F: float | Sequence[float],
    SL50: float,
    SL95: float | None = None,
    years: int = 1,
    last_year: int = 2025,
    fish: int = 1000,
    width: float | None = None,
    recruitment_sd: float = 0.4,
    dome: float = 0.0,
    seed: int | None = None,
) -> SimulatedLengths:
    """Measure `fish` a year, all year round, in the catch of a simulated stock.

    `F` is the mortality of fully selected fish: one value for `years` years, or one a year.
    Selection is 50% at `SL50`, and 95% at `SL95` (1.2 times `SL50` unless given). `dome` is the
    share of it that is lost by L∞. The true SPR is the equilibrium under each year's F.

    >>> life = LifeHistory(Linf=80, K=0.2, M=0.3, L50=42, L95=50)
    >>> lengths, truth = simulate(life, F=0.3, SL50=35, seed=1)
    >>> int(lengths.counts().sum()), truth["F_M"].tolist()
    (1000, [1.0])
    """
    Linf = checked_life(life).central(["Linf"])["Linf"]
    given = [F] * whole_number("years", years, 1, 100) if np.ndim(F) == 0 else list(F)  # type: ignore[arg-type]
    fishing = np.array([real_number("F", each, above=0, at_most=20) for each in given])
    whole_number("len(F)", len(fishing), 1, 100)
    last = whole_number("last_year", last_year, FIRST_YEAR + 100, LAST_YEAR)
    SL50 = real_number("SL50", SL50, above=0, below=Linf)
    SL95 = real_number("SL95", 1.2 * SL50 if SL95 is None else SL95, above=SL50)
    usual = next((each for each in (5, 2, 1, 0.5) if each <= Linf / 30), 0.1)
    width = real_number("width", usual if width is None else width, at_least=0.01, below=Linf)
    sd = real_number("recruitment_sd", recruitment_sd, at_least=0, at_most=2)
    dome = real_number("dome", dome, at_least=0, below=1)
    fish, rng = whole_number("fish", fish, 1, MAX_ROWS), np.random.default_rng(chosen_seed(seed))

    stock = AgeStructure.of(life, width)
    by_class = np.outer(fishing, selection(middles(stock.edges), SL50, SL95, dome, Linf))
    recruits = rng.lognormal(-(sd**2) / 2, sd, len(stock.key) // _MONTHS + len(fishing))
    caught = stock.catches(by_class, recruits)
    counts = rng.multinomial(fish, caught / caught.sum(1, keepdims=True))
    index = pd.RangeIndex(last - len(fishing) + 1, last + 1, name="year")
    frame = pd.DataFrame(counts, index, pd.Index(stock.edges[:-1], name="length"))
    unfished = stock.per_recruit(0 * by_class[0]).spawners
    truth = pd.DataFrame({"F": fishing, "Z": fishing + stock.M, "F_M": fishing / stock.M}, index)
    truth["SPR"] = [float(stock.per_recruit(each).spawners / unfished) for each in by_class]
    truth.attrs["simulated"] = True
    rows = frame.stack().rename("count").reset_index()
    return SimulatedLengths(Lengths(rows, width=width, name=life.name, simulated=True), truth)


def simulate_fish(life: LifeHistory, n: int = 300, *, seed: int | None = None) -> pd.DataFrame:
    """A simulated biological sample: `age`, `length`, and if `life` allows `weight` and `mature`.

    >>> list(simulate_fish(LifeHistory(Linf=80, K=0.2, a=1e-5, b=3), seed=1).columns)
    ['age', 'length', 'weight']
    """
    Linf, K = checked_life(life).central(["Linf", "K"]).values()
    n, rng = whole_number("n", n, 1, MAX_ROWS), np.random.default_rng(chosen_seed(seed))
    t0 = life.central(["t0"])["t0"] if life.has("t0") else 0.0
    age = max(t0, 0) + rng.uniform(0.15 / K, 3 / K, n)
    length = length_at(age, Linf, K, t0) * rng.normal(1, LENGTH_CV, n)
    frame = pd.DataFrame({"age": age.round(2), "length": length.round(1)})
    if life.has("a", "b"):
        frame["weight"] = life.weight(length) / life.kilograms * rng.lognormal(0, 0.1, n)
    if life.has("L50", "L95"):
        frame["mature"] = rng.random(n) < ogive(length, *life.central(["L50", "L95"]).values())
    frame.attrs["simulated"] = True
    return frame


def example_life() -> LifeHistory:
    """An invented demersal fish, with priors, for lessons and trials."""
    return LifeHistory(
        Linf=LogNormal(median=80, cv=0.05),
        K=LogNormal(median=0.2, cv=0.1),
        M=LogNormal(median=0.3, cv=0.2),
        a=1e-5,
        b=3,
        L50=42,
        L95=50,
        source=say("invented values"),
        simulated=True,
    )


def example_lengths() -> Lengths:
    """Five simulated years of that fish, caught young and with F at 1.5 times M."""
    return simulate(example_life(), F=0.45, SL50=30, years=5, fish=1500, seed=1).lengths
