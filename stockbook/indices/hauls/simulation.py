"""Simulated hauls and trips whose true index is known."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from stockbook.core.arguments import chosen_seed, one_of, real_number, whole_number
from stockbook.core.language import refusal
from stockbook.core.limits import MAX_LEVELS, MAX_ROWS
from stockbook.data import datasets
from stockbook.data.series import yearly_series
from stockbook.indices.glm.parts import FAMILIES

# Each level's effect on the logit of presence, and on the log of positive CPUE.
Effects = Mapping[str, tuple[float, float]]
_TRIP_EFFECTS: dict[str, Effects] = {
    "season": {"cold": (0.3, 0.2), "warm": (-0.3, -0.2)},
    "zone": {"north": (-0.4, -0.2), "centre": (0.5, 0.3), "south": (-0.1, -0.1)},
    "gear": {"handline": (0.4, -0.1), "longline": (0.3, 0.4), "gillnet": (-0.7, -0.3)},
    "power": {"15 hp": (-0.5, -0.5), "40 hp": (0.0, 0.0), "60 hp": (0.5, 0.5)},
}
_HAUL_EFFECTS: dict[str, Effects] = {
    "season": {"dry": (0.2, 0.1), "wet": (-0.2, -0.1)},
    "zone": {"sud": (0.4, 0.3), "centre": (0.0, 0.0), "nord": (-0.4, -0.3)},
    "bathy": {"5-10m": (1.0, 0.6), "10-15m": (0.2, 0.0), "15-30m": (-1.2, -0.6)},
}
_DEPTH_LIMITS = np.array([5, 10, 15, 30])
_SIGMA, _GAMMA_SHAPE = 0.8, 1.5


def simulate_trips(
    n: int = 6000,
    *,
    seed: int | None = None,
    abundance: Any = None,
    family: str = "lognormal",
    vessels: int = 120,
    vessel_sd: float = 0.0,
) -> pd.DataFrame:
    """Trips of a fleet that gains power and moves to better grounds, so nominal CPUE misleads.

    The model that made them is `cpue ~ year + season + zone + gear + power`, plus `(1|vessel)`
    with `vessel_sd`. `abundance` is a series by year for the true index to follow. By default it
    falls by about 60% over 2005–2020. `true_index(trips)` returns that index.

    >>> list(simulate_trips(seed=1).columns)
    ['year', 'month', 'season', 'zone', 'vessel', 'gear', 'power', 'days', 'catch', 'cpue']
    """
    vessels = whole_number("vessels", vessels, 10, MAX_LEVELS)
    vessel_sd = real_number("vessel_sd", vessel_sd, at_least=0, at_most=3)
    rng, relative, year = _years(n, seed, abundance, family)
    lateness = year / max(len(relative) - 1, 1)
    # Vessels are numbered from the oldest, and each fishes for part of the period.
    age = np.linspace(0, 1, vessels)
    power = np.digitize(age + rng.normal(0, 0.15, vessels), [0.35, 0.7])
    spot = np.abs(0.1 + 0.8 * lateness + rng.normal(0, 0.2, n))
    vessel = np.rint((1 - np.abs(1 - spot)).clip(0, 1) * (vessels - 1)).astype(int)
    month = rng.integers(1, 13, n)
    codes = {
        "season": ((month >= 6) & (month <= 11)).astype(int),
        "zone": np.where(rng.random(n) < 0.2 + 0.4 * lateness, 1, 2 * (rng.random(n) < 0.35)),
        "gear": rng.choice(3, n, p=[0.55, 0.2, 0.25]),
        "power": power[vessel],
    }
    skill = vessel_sd * rng.standard_normal((vessels, 2))[vessel]
    cpue, truth = _catch_rates(rng, family, relative, year, _TRIP_EFFECTS, codes, {}, skill)
    levels = _levels(_TRIP_EFFECTS, codes)
    days = 1 + rng.poisson(1 + codes["power"])
    columns = {"year": relative.index[year], "month": month}
    columns |= {"season": levels["season"], "zone": levels["zone"]}
    columns["vessel"] = np.array([f"V{code + 1:03d}" for code in range(vessels)], object)[vessel]
    columns |= {"gear": levels["gear"], "power": levels["power"], "days": days}
    return _simulated(columns | {"catch": cpue * days, "cpue": cpue}, truth)


def simulate_hauls(
    n: int = 3000, *, seed: int | None = None, abundance: Any = None, family: str = "lognormal"
) -> pd.DataFrame:
    """Survey hauls in the strata of `datasets.table("guinea_strata")`, drifting deeper with time.

    The model that made them is `cpue ~ year + season + zone + bathy`. `true_index(hauls)` is
    weighted by the areas of those strata. `abundance` is as for `simulate_trips`.

    >>> list(simulate_hauls(seed=1).columns)
    ['year', 'month', 'season', 'zone', 'depth', 'bathy', 'hours', 'catch', 'cpue']
    """
    rng, relative, year = _years(n, seed, abundance, family)
    lateness = year / max(len(relative) - 1, 1)
    month = rng.choice([2, 3, 4, 5, 9, 10, 11], n)
    codes = {
        "season": ((month >= 6) & (month <= 10)).astype(int),
        "zone": rng.choice(3, n, p=[0.45, 0.35, 0.2]),
        "bathy": np.digitize(rng.random(n) + 0.3 * lateness, [0.5, 0.85]),
    }
    strata = datasets.table("guinea_strata").set_index(["zone", "bathy"]).iloc[:, 0]
    cpue, truth = _catch_rates(
        rng, family, relative, year, _HAUL_EFFECTS, codes, strata.to_dict(), np.zeros((n, 2))
    )
    levels = _levels(_HAUL_EFFECTS, codes)
    tenths = rng.integers(
        10 * _DEPTH_LIMITS[codes["bathy"]], 10 * _DEPTH_LIMITS[codes["bathy"] + 1]
    )
    hours = rng.choice([0.5, 0.75, 1.0], n, p=[0.8, 0.1, 0.1])
    columns = {"year": relative.index[year], "month": month, "season": levels["season"]}
    columns |= {"zone": levels["zone"], "depth": tenths / 10, "bathy": levels["bathy"]}
    return _simulated(columns | {"hours": hours, "catch": cpue * hours, "cpue": cpue}, truth)


def true_index(simulated: pd.DataFrame) -> pd.Series:
    """The index that a perfect standardisation of simulated hauls or trips would give."""
    truth = getattr(simulated, "attrs", {}).get("true_index")
    if truth is None:
        raise refusal("Only tables from simulate_hauls and simulate_trips have a known true index.")
    series = pd.Series({int(year): value for year, value in truth.items()}, name="truth")
    series.attrs["simulated"] = True
    return series.rename_axis("year")


def simulate_lengths(n: int = 3000, *, seed: int | None = None) -> pd.DataFrame:
    """Lengths in cm of a large, meagre-like fish, by month and gear. Nets take the young.

    >>> list(simulate_lengths(seed=1).columns)
    ['month', 'gear', 'length']
    """
    n = whole_number("n", n, 1, MAX_ROWS)
    rng = np.random.default_rng(chosen_seed(seed))
    month = rng.integers(1, 13, n)
    # Large spawners come within reach of the lines early in the year.
    by_line = rng.random(n) < 0.4 + 0.3 * np.cos((month - 3) * np.pi / 6)
    age = np.where(by_line, 3 + rng.poisson(3, n), 1 + rng.poisson(1.2, n)) + month / 12
    length = 180 * -np.expm1(-0.15 * (age + 0.3)) * rng.lognormal(0, 0.08, n)
    gear = np.where(by_line, "handline", "gillnet")
    frame = pd.DataFrame({"month": month, "gear": gear, "length": np.floor(length)})
    frame.attrs["simulated"] = True
    return frame


def _years(
    n: int, seed: int | None, abundance: Any, family: str
) -> tuple[np.random.Generator, pd.Series, np.ndarray]:
    """The generator, abundance over its mean, and each haul's year, unevenly sampled."""
    one_of("family", family, FAMILIES)
    if abundance is None:
        elapsed = np.arange(16)
        abundance = pd.Series(np.exp(-0.06 * elapsed + 0.15 * np.sin(elapsed)), 2005 + elapsed)
    known = yearly_series(abundance, "abundance").dropna()
    real_number("abundance", float(known.min()), above=0)
    n = whole_number("n", n, len(known), MAX_ROWS)
    rng = np.random.default_rng(chosen_seed(seed))
    shares = rng.uniform(0.5, 1.5, len(known))
    counts = 1 + rng.multinomial(n - len(known), shares / shares.sum())
    return rng, known / known.mean(), np.repeat(np.arange(len(known)), counts)


def _catch_rates(
    rng: np.random.Generator,
    family: str,
    relative: pd.Series,
    year: np.ndarray,
    effects: Mapping[str, Effects],
    codes: Mapping[str, np.ndarray],
    areas: Mapping[Sequence[str], float],
    skill: np.ndarray,
) -> tuple[np.ndarray, pd.Series]:
    """CPUE by haul, and the true index, which is 10 times the relative abundance."""
    grid = pd.MultiIndex.from_product([list(levels) for levels in effects.values()])
    cells = np.array(
        [sum(np.array(e[x]) for e, x in zip(effects.values(), cell, strict=True)) for cell in grid]
    )
    weights = np.array([areas.get(cell[1:], 1.0) for cell in grid])
    truth, logit = 10 * relative, -0.5 + 0.6 * np.log(relative.to_numpy())
    unscaled = special.expit(logit[:, None] + cells[:, 0]) * np.exp(cells[:, 1])
    level = truth.to_numpy() / np.average(unscaled, axis=1, weights=weights)

    own = skill + sum(np.array(list(effects[name].values()))[codes[name]] for name in effects)
    present = rng.random(len(year)) < special.expit(logit[year] + own[:, 0])
    if family == "gamma":
        noise = rng.gamma(_GAMMA_SHAPE, 1 / _GAMMA_SHAPE, len(year))
    else:
        noise = rng.lognormal(-(_SIGMA**2) / 2, _SIGMA, len(year))
    return present * level[year] * np.exp(own[:, 1]) * noise, truth


def _levels(effects: Mapping[str, Effects], codes: Mapping[str, np.ndarray]) -> dict[str, Any]:
    return {name: np.array(list(effects[name]), dtype=object)[codes[name]] for name in effects}


def _simulated(columns: Mapping[str, Any], truth: pd.Series) -> pd.DataFrame:
    frame = pd.DataFrame(columns)
    frame.attrs = {"simulated": True, "true_index": {str(k): v for k, v in truth.items()}}
    return frame
