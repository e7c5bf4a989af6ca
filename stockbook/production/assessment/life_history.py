"""Priors on Fmsy and on the curve's shape, from the equilibrium of a stock structured by age."""

from collections.abc import Mapping

import numpy as np

from stockbook.core.language import Text, say
from stockbook.core.priors import LogNormal, Prior
from stockbook.data.life_history import LABELS, LifeHistory
from stockbook.lengths.ages import AgeStructure
from stockbook.lengths.curves import length_at, ogive
from stockbook.production.curves import bmsy_over_k

_DRAWS = 150
_OLDEST = 150
# The gear is taken to select as the fish mature, which it never does exactly.
_UNKNOWN_SELECTIVITY = {"Fmsy": 0.3, "m": 0.25}
_SHAPES = np.geomspace(0.2, 8, 200)


def msy_points(
    life: Mapping[str, np.ndarray], ages: np.ndarray, grid: int = 30
) -> dict[str, np.ndarray]:
    """By draw: `Fmsy` as MSY over exploitable biomass, `Bmsy_K`, and the `m` that peaks there.

    `life` has M, K, t0, b, steepness and max_age, with L50 and L95 as shares of L∞. Recruitment is
    Beverton and Holt's, and selectivity is maturity. Arrays run by draw, level of F, then age.
    """
    v = {name: np.asarray(values, float)[:, None, None] for name, values in life.items()}
    length = np.maximum(length_at(ages, 1.0, v["K"], v["t0"]), 0)
    mature = ogive(length, v["L50"], v["L95"])
    weight = length ** v["b"] * (ages <= v["max_age"])
    fish = AgeStructure(v["M"], v["steepness"][..., 0], weight, weight * mature, selected=mature)

    def equilibrium(fishing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        recruits, numbers = fish.equilibrium(fishing)
        return recruits * fish.catch(numbers, fishing), recruits * fish.spawners(numbers)

    # A coarse search, then a fine one around its best.
    best = v["M"][..., 0]
    for reach in (12.0, 12.0 ** (2 / grid)):
        levels = best * np.geomspace(1 / reach, reach, grid)
        best = np.take_along_axis(levels, equilibrium(levels)[0].argmax(axis=1)[:, None], 1)
    msy, bmsy = (values[:, 0] for values in equilibrium(best))
    peak = bmsy / fish.unfished[:, 0]
    return {"Fmsy": msy / bmsy, "Bmsy_K": peak, "m": np.interp(peak, bmsy_over_k(_SHAPES), _SHAPES)}


def life_draws(
    life: LifeHistory, size: int, rng: np.random.Generator
) -> tuple[dict[str, np.ndarray], list[Text]]:
    """Draws of what `msy_points` needs, and the labels of those assumed. Only M is required."""
    sized = [name for name in ("L50", "L95") if life.has(name, "L50", "Linf")]
    optional = [name for name in ("K", "t0", "b", "steepness", "max_age") if life.has(name)]
    given = life.draw(["M", *optional, *sized, *["Linf"] * bool(sized)], size, rng)
    given |= {name: given[name] / given["Linf"] for name in sized}
    given.pop("Linf", None)
    half = given.get("L50", rng.uniform(0.5, 0.75, size))
    assumed = {
        "K": given["M"] / rng.lognormal(np.log(1.5), 0.35, size),
        "t0": np.zeros(size),
        "b": np.full(size, 3.0),
        "L50": half,
        "L95": 1.2 * half,
        "steepness": rng.uniform(0.5, 0.9, size),
        "max_age": np.maximum(5 / given["M"], 2),
    }
    values = assumed | given
    values["max_age"] = np.maximum(values["max_age"], 2)
    return values, [LABELS[name] for name in assumed if name not in given]


def life_history_priors(life: LifeHistory) -> tuple[dict[str, Prior], Text]:
    """Lognormal priors on Fmsy and m, and a note of what was assumed."""
    # A prior does not change with the fit's seed.
    values, missing = life_draws(life, _DRAWS, np.random.default_rng(0))
    points = msy_points(values, np.arange(min(values["max_age"].max(), _OLDEST) + 1), grid=12)
    priors: dict[str, Prior] = {
        name: LogNormal(
            median=float(np.median(points[name])),
            sdlog=float(np.hypot(np.log(points[name]).std(), extra)),
        )
        for name, extra in _UNKNOWN_SELECTIVITY.items()
    }
    note = say(
        "The priors on growth and shape come from the life history, with the gear taken to select "
        "fish as they mature."
    )
    if missing:
        note = say("{note} Typical values stand in for: {missing}.", note=note, missing=missing)
    return priors, note
