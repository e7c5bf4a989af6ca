"""`yield_per_recruit`, `beverton_holt` and `yield_by_age`."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import chosen_seed, instance_of, one_of, real_number, whole_number
from stockbook.core.language import say, verbatim
from stockbook.core.priors import Prior
from stockbook.core.record import hash_tables, is_simulated, new_record
from stockbook.data import logbook
from stockbook.data.life_history import LifeHistory
from stockbook.lengths.ages import mean_alive
from stockbook.lengths.checks import precision_checks, ratio_check
from stockbook.lengths.cohorts.inputs import keyed_table
from stockbook.lengths.cohorts.model import deaths
from stockbook.lengths.cohorts.problem import Problem, class_sizes, number_or_prior
from stockbook.lengths.cohorts.result import Cohorts, LengthCohorts
from stockbook.lengths.curves import age_at, length_at, ogive
from stockbook.lengths.per_recruit.analysis import EFFORTS, Analysis, checked_sizes
from stockbook.lengths.per_recruit.model import BevertonHolt, ByAge, ThompsonBell, weight_years
from stockbook.lengths.per_recruit.result import YieldPerRecruit
from stockbook.lengths.sample import checked_life, maturity_names, maturity_notes, maturity_of
from stockbook.lengths.uncertainty import Values, propagate

_GRID_SIZES = 25
_BY_AGE = say("by age")
_BIASES = say(
    "The intervals leave out two biases. Varied growth among fish makes the gain from a larger "
    "size seem too small, and a gear that misses large fish makes it seem too large."
)


def yield_per_recruit(
    cohorts: Cohorts,
    *,
    first_capture: Any = None,
    effort: float = 1.0,
    target_spr: float = 0.4,
    prices: Any = None,
    convention: str = "growth",
) -> YieldPerRecruit:
    """Thompson and Bell's analysis: what other efforts and sizes would bring, and after how long.

    It starts from the F by class of `cohorts`, whose life history needs `a` and `b`, and `L50` for
    the SPR. Each size of `first_capture` spares all shorter fish, and is tried at `effort` times
    the present effort. One size is set against today's fishing, and several against the first.
    `prices` per kilogram, one a class, add the catch's `value` to the curve.

    The plus group weighs what "growth" and its mortality make it. `convention="TropFishR"` puts it
    halfway to L∞, as that package does, which overstates the yield of large sizes.
    """
    instance_of("cohorts", cohorts, Cohorts, "sb.lengths.cohort_analysis(lengths, life)")
    life, problem, by_length = cohorts.life, cohorts._problem(), isinstance(cohorts, LengthCohorts)
    origin = ("t0",) if life.has("t0") and not by_length else ()
    names = ("Linf", "K", *origin, "M", "a", "b", *maturity_names(life))
    central = life.central(names)
    limits = problem.starts[[0, -1]]
    if not by_length:
        limits = length_at(limits, central["Linf"], central["K"], central.get("t0", 0)).clip(0)
    growing = one_of("convention", convention, ("growth", "TropFishR")) == "growth"
    build: Any = partial(_length_classes, growing=growing) if by_length else _age_classes
    analysis = Analysis(
        lambda values: build(problem, values, 1000 * life.kilograms),
        checked_sizes(first_capture, below=float(limits[1]) + 1e-9),
        effort,
        target_spr,
        spawning=life.has("L50"),
        grid=np.linspace(limits[0], limits[1], _GRID_SIZES),
    )
    spread = problem.spread(analysis, life, names, cohorts.record.seed or 0)
    fields, recruits = analysis.fields(spread), cohorts.estimates.loc["N1", "estimate"]
    curve = fields["curve"]
    curve["yield"], curve["biomass"] = (curve[name] * recruits / 1000 for name in ("Y_R", "B_R"))
    if prices is not None:
        prices = logbook.known_numbers(pd.Series(prices, name="prices"))
        whole_number("len(prices)", len(prices), len(problem.starts), len(problem.starts))
        fishery = build(problem, spread.inputs, life.kilograms)
        priced = replace(fishery, weight=fishery.weight * prices)
        curve["value"] = priced.equilibrium(EFFORTS[None], 0).catch[0] * recruits
    settings = {"first_capture": analysis.sizes, "effort": effort, "target_spr": target_spr}
    settings |= {"prices": prices, "convention": convention, **cohorts.record.settings}
    return YieldPerRecruit(
        record=replace(cohorts.record, function="lengths.yield_per_recruit", settings=settings),
        findings=(*cohorts.findings, *precision_checks(fields["estimates"])),
        notes=(*analysis.notes(), *maturity_notes(life), *([_BIASES] if by_length else [])),
        name=cohorts.name,
        life=life,
        inputs=names,
        equations=verbatim("Thompson–Bell") if by_length else _BY_AGE,
        **fields,
    )


def beverton_holt(
    life: LifeHistory,
    *,
    F: float | Prior,
    first_capture: Any,
    recruited_at: float = 0.0,
    effort: float = 1.0,
    target_spr: float = 0.4,
    seed: int | None = 1,
) -> YieldPerRecruit:
    """Beverton and Holt's yield per recruit, with one `F` from the size at first capture on.

    It needs `Linf`, `K`, `M`, `a` and `b`, and `L50` for the SPR. `first_capture` is the present
    size, or a list that starts with it; the others are tried at `effort` times `F`. Recruits are
    counted at the length `recruited_at`.
    """
    spawning, seed = checked_life(life).has("L50"), chosen_seed(seed)
    names = ("Linf", "K", "M", "a", "b", *(["L50"] if spawning else []))
    Linf = life.central(names)["Linf"]
    sizes = checked_sizes(first_capture, below=Linf)
    real_number("first_capture", min(sizes, default=None), above=0)
    recruited = real_number("recruited_at", recruited_at, at_least=0, at_most=min(sizes))

    def fishery(values: Values) -> BevertonHolt:
        F, M, Linf, K, a, b = (values[name] for name in ("F", "M", "Linf", "K", "a", "b"))
        L50 = np.minimum(values.get("L50", Linf * np.nan), 0.99 * Linf)
        Winf = 1000 * life.kilograms * a * Linf**b
        return BevertonHolt(F, M, Linf, K, Winf, b, L50, recruited, sizes[0])

    grid = np.linspace(max(recruited, 0.05 * Linf), max(0.85 * Linf, *sizes), _GRID_SIZES)
    analysis = Analysis(
        fishery, sizes if len(sizes) > 1 else [], effort, target_spr, spawning, grid
    )
    fishing = {"F": number_or_prior("F", F, 50)}
    spread = propagate(analysis, life, names, seed=seed, settings=fishing, shortest=max(sizes))
    settings = {"F": F, "first_capture": sizes, "recruited_at": recruited, "effort": effort}
    note = say(
        "The biomass is that of fish above the size at first capture. All fish mature at L50."
    )
    return YieldPerRecruit(
        record=new_record(
            "lengths.beverton_holt",
            settings | {"target_spr": target_spr},
            data_hash=hash_tables(life.summary()),
            simulated=life.simulated,
            seed=seed,
        ),
        findings=(ratio_check(life),),
        notes=(*analysis.notes(), note),
        name=life.name,
        life=life,
        inputs=names,
        equations=verbatim("Beverton–Holt"),
        **analysis.fields(spread),
    )


def yield_by_age(
    ages: pd.DataFrame,
    life: LifeHistory,
    *,
    F: float | Prior,
    before_spawning: tuple[float, float] = (0.0, 0.0),
    target_spr: float = 0.4,
    seed: int | None = 1,
) -> YieldPerRecruit:
    """Yield per recruit from a table of `age`, `weight` in kg, `selectivity` and any `maturity`.

    It needs `M`. `F` is the present one at a selectivity of 1, and there is no plus group.
    `before_spawning` has the shares of the year's F and M that act before the fish spawn.
    """
    spawning = "maturity" in logbook.checked_table("ages", ages)
    wanted = ["weight", "selectivity", *(["maturity"] if spawning else [])]
    chosen = {name: logbook.column(ages, name) for name in ["age", *wanted]}
    table, seed = keyed_table("ages", pd.DataFrame(chosen), "age"), chosen_seed(seed)
    for name in wanted:
        real_number(
            f"max({name})", table[name].max(), above=0, at_most=1 if name != "weight" else None
        )
    whole_number("len(before_spawning)", np.size(before_spawning), 2, 2)
    of_F, of_M = (real_number("before_spawning", p, at_least=0, at_most=1) for p in before_spawning)

    def fishery(values: Values) -> ByAge:
        rows = np.ones_like(values["M"])
        weight, pattern = (rows * table[name].to_numpy() for name in wanted[:2])
        maturity = rows * (table["maturity"].to_numpy() if spawning else np.nan)
        F, M, starts = values["F"], values["M"], rows * table.index.to_numpy()
        return ByAge(F, M, F * pattern, starts, 1000 * weight, maturity, None, (of_F, of_M))

    analysis = Analysis(fishery, [], 1.0, target_spr, spawning)
    fishing = {"F": number_or_prior("F", F, 50)}
    spread = propagate(analysis, checked_life(life), ["M"], seed=seed, settings=fishing)
    return YieldPerRecruit(
        record=new_record(
            "lengths.yield_by_age",
            {"F": F, "before_spawning": (of_F, of_M), "target_spr": target_spr},
            data_hash=hash_tables(table),
            simulated=is_simulated(ages, life),
            seed=seed,
        ),
        notes=tuple(analysis.notes()),
        name=life.name,
        life=life,
        inputs=("M",),
        equations=_BY_AGE,
        **analysis.fields(spread),
    )


def _weight_and_maturity(
    sizes: np.ndarray, values: Values, unit: float
) -> tuple[np.ndarray, np.ndarray]:
    maturity = ogive(sizes, *maturity_of(values)) if "L50" in values else sizes * np.nan
    return unit * values["a"] * sizes ** values["b"], maturity


def _length_classes(problem: Problem, values: Values, unit: float, growing: bool) -> ByAge:
    (N, F), M, growth = problem.solve(values), values["M"], (values["Linf"], values["K"])
    mean = problem.mean_f(F, deaths(N) / (F + M))[:, None]
    starts, sizes = age_at(problem.starts, *growth), class_sizes(problem.starts, values["Linf"])
    if growing:
        Z, b = F[:, -1:] + M, values["b"]
        sizes[:, -1:] = growth[0] * (Z * weight_years(starts[:, -1:], Z, growth[1], b)) ** (1 / b)
    traits = _weight_and_maturity(sizes, values, unit)
    return ThompsonBell(mean, M, F, starts, *traits, growth, b=values["b"] if growing else None)


def _age_classes(problem: Problem, values: Values, unit: float) -> ByAge:
    (N, F), M, growth = problem.solve(values), values["M"], (values["Linf"], values["K"])
    mean = problem.mean_f(F, N * mean_alive(F + M))[:, None]
    starts = problem.starts - values.get("t0", 0 * M)
    traits = _weight_and_maturity(length_at(np.maximum(starts + 0.5, 0), *growth), values, unit)
    # Weights are those of the middle of the year, so spawners are counted then too.
    return ByAge(mean, M, F, starts, *traits, growth, (0.5, 0.5))
