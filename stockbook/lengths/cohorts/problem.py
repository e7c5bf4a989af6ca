"""A cohort analysis made ready for any draw of its inputs. Yield per recruit solves it again."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import real_number
from stockbook.core.language import number, refusal, say, to_type
from stockbook.core.priors import Prior
from stockbook.data.lengths import Lengths
from stockbook.data.life_history import LifeHistory
from stockbook.lengths.cohorts import model
from stockbook.lengths.curves import middles
from stockbook.lengths.mortality import mortality_from_mean
from stockbook.lengths.sample import checked_inputs
from stockbook.lengths.uncertainty import Noise, Spread, Values, propagate

# Nearer to L∞, a small error in it makes a large one in the time spent in a class.
_PLUS_GROUP_REACH = 0.8
LEAST_EXPLOITATION = 0.02


@dataclass(frozen=True)
class Problem:
    """`solve` gives N and F along `starts`, the lower edges or the ages.

    The mean F is taken over the classes `recruited`.
    """

    starts: np.ndarray
    catch: np.ndarray
    recruited: slice
    solve: Callable[[Values], model.Solution]
    names: tuple[str, ...]
    settings: dict[str, float | Prior]
    noises: dict[str, Noise] = field(default_factory=dict)
    shortest: float = 0.0

    def mean_f(self, F: np.ndarray, standing: np.ndarray) -> np.ndarray:
        """F over the recruited classes, weighted by the mean numbers `standing` in each."""
        return np.average(F[:, self.recruited], 1, standing[:, self.recruited] + 1e-300)

    def spread(
        self,
        method: Callable[[Values], Values],
        life: LifeHistory,
        names: tuple[str, ...],
        seed: int,
    ) -> Spread:
        """Run a method that calls `solve`, and draws `names` of the life history."""
        return propagate(
            method,
            life,
            names,
            seed=seed,
            noises=self.noises,
            settings=self.settings,
            shortest=self.shortest,
        )


def number_or_prior(name: str, value: Any, below: float) -> float | Prior:
    """A positive setting, which may be uncertain."""
    if not isinstance(value, Prior):
        return real_number(name, value, above=0, below=below)
    label = say("An end of the prior of {n}", n=name)
    for end in value.quantile([0.025, 0.975]):
        real_number(str(label), float(end), above=0, below=below)
    return value


def class_sizes(starts: np.ndarray, Linf: np.ndarray) -> np.ndarray:
    """The middle of each class, by case. The plus group ends at L∞."""
    return middles(np.hstack([np.broadcast_to(starts, (len(Linf), len(starts))), Linf]))


def by_length(
    lengths: Lengths,
    life: LifeHistory,
    *,
    terminal_exploitation: float | Prior | None,
    plus_group: float | None,
    recruitment_sd: float,
) -> Problem:
    """Jones's analysis."""
    sample, Linf = checked_inputs(lengths, life), life.central(["Linf"])["Linf"]
    if plus_group is None:
        plus = int((sample.edges[:-1] <= _PLUS_GROUP_REACH * Linf).sum()) - 1
    else:
        plus = sample.class_at("plus_group", plus_group)
    if plus < 2 or sample.edges[plus] >= Linf:
        raise refusal(
            "The plus group must start below L∞ ({Linf} cm), with at least two classes before it.",
            to_type(
                "Check L∞ or use narrower classes, or set plus_group=.",
                "plus_group",
                plain="Check L∞ or use narrower classes.",
            ),
            Linf=number(Linf, 4),
        )
    starts = sample.edges[: plus + 1]

    def grouped(counts: np.ndarray) -> np.ndarray:
        return np.add.reduceat(counts, np.arange(plus + 1), axis=-1)

    def solve(values: Values) -> model.Solution:
        counts, Linf, K, M = sample.varied(values), values["Linf"], values["K"], values["M"]
        if settings:
            terminal = np.minimum(values["terminal_exploitation"], 0.99)
        else:
            mean = counts[:, first:] @ sample.middles[first:] / counts[:, first:].sum(1)
            Z = mortality_from_mean(mean[:, None], sample.edges[first], Linf, K)
            terminal = np.maximum(1 - M / np.maximum(Z, M), LEAST_EXPLOITATION)
        return model.jones(grouped(counts), model.half_decay(starts, Linf, M / K), M, terminal)

    first, settings = min(sample.recruited, plus - 1), {}
    if terminal_exploitation is not None:
        name = "terminal_exploitation"
        settings[name] = number_or_prior(name, terminal_exploitation, 0.99)
    return Problem(
        starts,
        grouped(sample.counts),
        slice(first, plus),
        solve,
        ("Linf", "K", "M"),
        settings,
        sample.noises(life, recruitment_sd),
        shortest=float(starts[-1]),
    )


def by_age(
    catch: pd.DataFrame,
    *,
    method: str,
    terminal_F: float | Prior | None,
    recruits: float | Prior | None = None,
    effort: pd.DataFrame | None = None,
    recruitment: pd.Series | None = None,
) -> Problem:
    """Any analysis by age. `effort` and `recruitment` have a row an age, the latest year first."""
    totals = catch.sum(axis=1).to_numpy()

    def solve(values: Values) -> model.Solution:
        M = values["M"]
        if effort is None or recruitment is None:
            analysis = model.pope if method == "pope" else model.exact
            return analysis(np.tile(totals, (len(M), 1)), M, values["terminal_F"])
        known, index = (catch.to_numpy(), effort.to_numpy()), recruitment.to_numpy()
        if recruits is None:
            return model.rectified_to(*known, index, M, values["terminal_F"])
        return model.rectified(*known, values["recruits"] * index / index[0], M)

    if recruits is None:
        settings = {"terminal_F": number_or_prior("terminal_F", terminal_F, 10)}
    else:
        settings = {"recruits": number_or_prior("recruits", recruits, 1e18)}
    last = len(totals) - 1
    recruited = slice(min(int(totals.argmax()), last - 1), last)
    return Problem(catch.index.to_numpy(float), totals, recruited, solve, ("M",), settings)
