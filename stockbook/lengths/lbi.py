"""Length indicators, as traffic lights. Classes run along the last axis, at their midpoints."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stockbook.core.arguments import chosen_seed, real_number
from stockbook.core.blocks import Block, format_cell, table
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, say, sentences
from stockbook.data.lengths import Lengths
from stockbook.data.life_history import LifeHistory
from stockbook.lengths.checks import length_checks, open_class_checks, thin_years
from stockbook.lengths.result import LABELS, YearlyResult, record_of
from stockbook.lengths.sample import RECRUITMENT_SD, Sample, checked_inputs, yearly
from stockbook.lengths.uncertainty import Values, by_year, propagate

_USUAL_M_K = 1.5
TARGETS = {
    "Lc_Lmat": 1.0,
    "L25_Lmat": 1.0,
    "Lmax5_Linf": 0.8,
    "Pmega": 0.3,
    "Lmean_Lopt": 0.9,
    "Lmean_LFM": 1.0,
}
RATIOS = {
    "Lc_Lmat": say("Lc/Lmat"),
    "L25_Lmat": say("L25/Lmat"),
    "Lmax5_Linf": say("Lmax5/L∞"),
    "Pmega": say("Pmega"),
    "Lmean_Lopt": say("Lmean/Lopt"),
    "Lmean_LFM": say("Lmean/L(F=M)"),
}
LIGHTS = {"green": say("Met"), "amber": say("Uncertain"), "red": say("Missed")}
_YOUNG, _LARGE = say("Immature fish"), say("Large fish")
_AIMS = {
    "Lc_Lmat": _YOUNG,
    "L25_Lmat": _YOUNG,
    "Lmax5_Linf": _LARGE,
    "Pmega": _LARGE,
    "Lmean_Lopt": say("Best yield"),
    "Lmean_LFM": say("F below M"),
}
_LENGTHS = {
    "Lc": say("Length at first capture, Lc (cm)"),
    "Lmean": say("Mean length from Lc (cm)"),
    "L25": say("First quartile, L25 (cm)"),
    "Lmax5": say("Mean of the largest 5% (cm)"),
    "LFM": say("Mean length if F = M (cm)"),
    "Lopt": say("Optimal length, Lopt (cm)"),
}
_TONES = {"green": "pass", "amber": "warn", "red": "fail"}


@saveable("lengths.Indicators")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Indicators(YearlyResult):
    """The result of `indicators`."""

    def lights(self) -> pd.DataFrame:
        """By year: "green" if an indicator's whole interval meets its target, "red" if none of it
        does, and "amber" between."""
        lights = {}
        for name in (name for name in TARGETS if name in self.estimates.index):
            ends, target = self.by_year(name), TARGETS[name]
            sides = [ends["lower"] >= target, ends["upper"] < target]
            lights[name] = pd.Series(np.select(sides, ["green", "red"], "amber"), ends.index)
        return pd.DataFrame(lights)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"lights": self.lights()}

    def _method(self) -> Text:
        return say("Length indicators")

    def _labels(self) -> Mapping[str, Text]:
        return LABELS | RATIOS | _LENGTHS

    def _diagnosis(self) -> Text:
        last = self.lights().iloc[-1].tolist()
        tally = say(
            "Of {n} targets: {green} met, {red} missed and {amber} uncertain.",
            n=len(last),
            **{light: last.count(light) for light in LIGHTS},
        )
        mean = say(
            "The mean length is {ratio} of that expected at F = M. Below 1 points to overfishing.",
            ratio=self._figure("Lmean_LFM"),
        )
        return sentences([tally, mean])

    def _estimates_blocks(self) -> list[Block]:
        lights = self.lights()
        last, names = lights.iloc[-1], list(lights.columns)
        shown = self.estimates.loc[names].assign(
            target=[TARGETS[name] for name in names], light=[str(LIGHTS[each]) for each in last]
        )
        shown.insert(0, "aim", [str(_AIMS[name]) for name in names])
        labels = {
            "quantity": say("Indicator"),
            "aim": say("Concerns"),
            "target": say("Target"),
            "light": say("Status"),
        }
        tones = [_TONES[each] for each in last]
        blocks: list[Block] = [
            table(shown, self._title(), labels=labels, row_labels=RATIOS, tones=tones)
        ]
        if len(lights) > 1:
            words = lights.map(lambda light: f" ({str(LIGHTS[light]).lower()})")
            cells = self.by_year()[names].map(format_cell) + words
            caption = say("Indicators by year")
            blocks.append(table(cells, caption, labels=RATIOS, exact=self.by_year()))
        caption = say("The lengths behind the indicators")
        lengths = self.estimates.loc[list(_LENGTHS)]
        return [*blocks, table(lengths, caption, labels=LABELS, row_labels=_LENGTHS, folded=True)]


def indicators(
    lengths: Lengths,
    life: LifeHistory,
    *,
    first_capture: float | None = None,
    recruitment_sd: float = RECRUITMENT_SD,
    seed: int | None = 1,
) -> Indicators:
    """Each year's length indicators against their targets, with traffic lights.

    It needs `Linf`, uses `L50` if there is one, and takes M/K as 1.5 if `life` does not give it.
    `first_capture` fixes Lc for all years. The intervals allow for year classes whose log strength
    varies by `recruitment_sd`. The summary is of the last year, and `by_year()` has them all.
    """
    checked_inputs(lengths, life)
    samples, seed = yearly(lengths), chosen_seed(seed)
    if first_capture is not None:
        longest = min(sample.middles[-1] for sample in samples.values())
        real_number("first_capture", first_capture, above=0, at_most=longest)
    assumed = not life.has("M_K")
    used = life.replace(M_K=_USUAL_M_K) if assumed else life
    names = ("Linf", "M_K", "L50") if life.has("L50") else ("Linf", "M_K")
    last = list(samples)[-1]
    spreads = {
        year: propagate(
            partial(_indicators, sample, first_capture),
            used,
            names,
            seed=seed,
            noises=sample.noises(life, recruitment_sd),
            brief=year != last,
        )
        for year, sample in samples.items()
    }
    quantities = list(spreads[last].central)
    note = say("M/K is not given, and is taken as 1.5.")
    settings = {"first_capture": first_capture, "recruitment_sd": recruitment_sd}
    return Indicators(
        record=record_of("indicators", lengths, life, seed, **settings),
        findings=(
            *length_checks(samples[last], life, samples),
            *thin_years(samples),
            *open_class_checks(samples[last]),
        ),
        notes=(*lengths.notes, *([note] if assumed else [])),
        name=lengths.name,
        life=used,
        inputs=names,
        main="Lmean_LFM",
        estimates=spreads[last].summary(quantities),
        swings=spreads[last].swings,
        yearly=by_year(spreads, quantities),
    )


def _indicators(sample: Sample, fixed: float | None, values: Values) -> Values:
    sizes = sample.middles
    counts = sample.counts * values["sampling"] * values.get("recruitment", 1)
    Linf, M_K = values["Linf"][:, 0], values["M_K"][:, 0]
    Lc = _first_capture(sizes, counts) if fixed is None else np.full(len(counts), fixed * 1.0)
    found = {
        "Lc": Lc,
        "Lmean": mean_length(sizes, counts, Lc),
        "L25": _percentile(sizes, counts, 0.25),
        "Lmax5": _mean_of_largest(sizes, counts),
        "LFM": length_at_f_equal_m(Lc, Linf, M_K),
        "Lopt": _optimal_length(Linf, M_K),
    }
    if "L50" in values:
        found |= {f"{name}_Lmat": found[name] / values["L50"][:, 0] for name in ("Lc", "L25")}
    return found | {
        "Lmax5_Linf": found["Lmax5"] / Linf,
        "Pmega": _share_above(sizes, counts, 1.1 * found["Lopt"]),
        "Lmean_Lopt": found["Lmean"] / found["Lopt"],
        "Lmean_LFM": found["Lmean"] / found["LFM"],
    }


def _first_capture(sizes: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Lc: the first class that holds at least half as many fish as the fullest."""
    return sizes[(counts >= counts.max(-1, keepdims=True) / 2).argmax(-1)]


def mean_length(sizes: np.ndarray, counts: np.ndarray, Lc: ArrayLike) -> np.ndarray:
    """The mean over the classes from Lc on."""
    kept = counts * (sizes >= np.asarray(Lc)[..., None] - 1e-9)
    return kept @ sizes / kept.sum(-1)


def length_at_f_equal_m(Lc: ArrayLike, Linf: ArrayLike, M_K: ArrayLike = _USUAL_M_K) -> np.ndarray:
    """The mean length from Lc on, in a steady stock fished at F = M."""
    return (Linf + 2 * np.multiply(M_K, Lc)) / (1 + 2 * np.asarray(M_K))


def _optimal_length(Linf: ArrayLike, M_K: ArrayLike = _USUAL_M_K) -> np.ndarray:
    """The length at which an unfished cohort weighs most."""
    return 3 * np.asarray(Linf) / (3 + np.asarray(M_K))


def _percentile(sizes: np.ndarray, counts: np.ndarray, share: float) -> np.ndarray:
    """The class in which that share of the fish is reached."""
    return sizes[(counts.cumsum(-1) >= share * counts.sum(-1, keepdims=True)).argmax(-1)]


def _mean_of_largest(sizes: np.ndarray, counts: np.ndarray, share: float = 0.05) -> np.ndarray:
    """The mean length of the longest `share` of the fish."""
    from_top = counts[..., ::-1].cumsum(-1) / counts.sum(-1, keepdims=True)
    return np.diff(np.minimum(from_top, share), prepend=0) @ sizes[::-1] / share


def _share_above(sizes: np.ndarray, counts: np.ndarray, length: ArrayLike) -> np.ndarray:
    """The share of the fish in classes from `length` on."""
    return (counts * (sizes >= np.asarray(length)[..., None])).sum(-1) / counts.sum(-1)
