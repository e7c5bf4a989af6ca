"""Total mortality, by the length-converted catch curve or by mean length. A row is one case."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from stockbook.core.arguments import chosen_seed
from stockbook.core.checks import Check, judged
from stockbook.core.errors import DataError
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, probability, refusal, say, sentences, to_type
from stockbook.data.lengths import Lengths
from stockbook.data.life_history import LifeHistory
from stockbook.lengths.checks import length_checks, open_class_checks
from stockbook.lengths.curves import age_at, fitted_lines, length_at, middles
from stockbook.lengths.result import LengthResult, record_of
from stockbook.lengths.sample import RECRUITMENT_SD, Sample, checked_inputs, yearly
from stockbook.lengths.uncertainty import Spread, Values, even_shares, propagate

_SELECTION = {"SL50": 0.5, "SL75": 0.75, "SL95": 0.95}
# A rule on a class's own count would stop on a lucky one, and flatten the line.
_FEWEST_AHEAD = 10
# Nearer to L∞, length says little about age.
_REACH = 0.85
_TEXTBOOK = say(
    "With both ends chosen, the interval leaves out varying recruitment, as textbooks do, and is "
    "too narrow.",
    to_type("Give recruitment_sd=0.5 to allow for it.", "recruitment_sd", 0.5),
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class _Mortality(LengthResult):
    chance_above_M: float

    def _diagnosis(self) -> Text:
        total = say("Total mortality Z is {Z} a year.", Z=self._figure("Z"))
        if "F" not in self.estimates.index:
            return total
        fishing = say(
            "F is {ratio} times M. The probability that it exceeds M, a rough mark of overfishing, "
            "is {p}.",
            ratio=self._figure("F_M"),
            p=probability(self.chance_above_M),
        )
        return sentences([total, fishing])


@saveable("lengths.CatchCurve")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CatchCurve(_Mortality):
    """The result of `catch_curve`.

    `points` has, by class: `count`, `age` since t0, `log_rate`, `fitted`, `selected` and `used`.
    `standard_error` is that of the regression's slope alone.
    """

    points: pd.DataFrame
    standard_error: float

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"points": self.points.copy()}

    def _method(self) -> Text:
        return say("Length-converted catch curve")


@saveable("lengths.MeanLengthMortality")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MeanLengthMortality(_Mortality):
    """The result of `mean_length_mortality`."""

    def _method(self) -> Text:
        return say("Mortality from mean length")


def catch_curve(
    lengths: Lengths,
    life: LifeHistory,
    *,
    first: float | None = None,
    last: float | None = None,
    recruitment_sd: float | None = None,
    seed: int | None = 1,
) -> CatchCurve:
    """Z from the fall of the catch with age, and the gear's selection from the rise before it.

    It needs `Linf` and `K`, and gives F too if `life` has `M`. `first` and `last` are the lower
    edges of the classes that the line runs between. By default it starts after both the fullest
    class and the median, and stops by 85% of L∞, or when fewer than 10 fish remain.

    The intervals allow for year classes whose log strength varies by `recruitment_sd`. That is 0.5
    by default, and 0 if both ends are given, which is the textbook regression.
    """
    sample, seed = checked_inputs(lengths, life), chosen_seed(seed)
    names = _names(life)
    used, notes = _points(sample, life.central(["Linf"])["Linf"], first, last)
    start, end = np.flatnonzero(used)[[0, -1]]
    if recruitment_sd is None:
        recruitment_sd = RECRUITMENT_SD if first is None or last is None else 0.0
        notes += [] if recruitment_sd else [_TEXTBOOK]

    def method(values: Values) -> Values:
        growth = values["Linf"], values["K"]
        ages, heights = _converted(sample.edges, sample.counts, *growth)
        error = _descending_line(ages, heights, used).error
        heights = heights + np.log(values.get("recruitment", 1.0))
        line = _descending_line(ages, heights, used)
        line = line._replace(Z=line.Z + error * special.stdtrit(used.sum() - 2, values["scatter"]))
        selected = np.exp(heights - line.at(ages))
        rising = (selected * values["sampling"])[:, :start]
        sizes = _selected_lengths(
            ages[:, :start], rising, *growth, np.array(list(_SELECTION.values()))
        )
        curve = {"age": ages, "log_rate": heights, "fitted": line.at(ages), "selected": selected}
        return (
            _rates(line.Z, values)
            | dict(zip(_SELECTION, sizes.T, strict=True))
            | curve
            | {"error": error}
        )

    noises = {"scatter": even_shares(), **sample.noises(life, recruitment_sd)}
    spread = propagate(
        method, life, names, seed=seed, noises=noises, shortest=sample.edges[end + 1]
    )
    points = pd.DataFrame(
        {"count": sample.counts}
        | {name: spread.central[name] for name in ("age", "log_rate", "fitted", "selected")},
        pd.Index(sample.edges[:-1], name="length"),
    ).replace([np.inf, -np.inf], np.nan)
    points["selected"] = points["selected"].where(np.arange(len(used)) < start)
    line = points[used]
    misses = (line["log_rate"] - line["fitted"]).var() / max(line["log_rate"].var(), 1e-300)
    has_selection = bool(np.isfinite(spread.central["SL50"]))
    estimates = spread.summary([*_rate_names(spread), *(_SELECTION if has_selection else ())])
    no_selection = say("Too few classes rise towards the line for the selection to be estimated.")
    swings = spread.swings.drop([(name, "sampling") for name in _rate_names(spread)])
    settings = {"first": first, "last": last, "recruitment_sd": recruitment_sd}
    return CatchCurve(
        record=record_of("catch_curve", lengths, life, seed, **settings),
        findings=(
            *length_checks(sample, life, yearly(lengths), spread.lost),
            _line_check(int(used.sum()), float(1 - misses)),
            _mortality_check(estimates),
        ),
        notes=(*lengths.notes, *sample.notes(), *notes, *([] if has_selection else [no_selection])),
        name=lengths.name,
        life=life,
        inputs=names,
        main="Z",
        estimates=estimates,
        swings=swings,
        chance_above_M=_chance_above_m(spread),
        points=points.assign(used=used),
        standard_error=float(spread.central["error"][0]),
    )


def mean_length_mortality(
    lengths: Lengths,
    life: LifeHistory,
    *,
    first: float | None = None,
    recruitment_sd: float = RECRUITMENT_SD,
    seed: int | None = 1,
) -> MeanLengthMortality:
    """Beverton and Holt's Z, from the mean length of the fish that are fully selected.

    It needs `Linf` and `K`, and gives F too if `life` has `M`. `first` is the lower edge of the
    first such class: by default, that after both the fullest and the median. The intervals allow
    for year classes whose log strength varies by `recruitment_sd`.
    """
    sample, seed = checked_inputs(lengths, life), chosen_seed(seed)
    names = _names(life)
    start = sample.recruited if first is None else sample.class_at("first", first)
    if np.count_nonzero(sample.counts[start:]) < 2:
        raise _too_few_classes(2)

    def method(values: Values) -> Values:
        counts = sample.varied(values)[:, start:]
        mean = (counts @ sample.middles[start:] / counts.sum(1))[:, None]
        Z = mortality_from_mean(mean, sample.edges[start], values["Linf"], values["K"])
        return _rates(Z, values) | {"Lmean": mean[:, 0]}

    spread = propagate(method, life, names, seed=seed, noises=sample.noises(life, recruitment_sd))
    estimates = spread.summary([*_rate_names(spread), "Lmean"])
    note = say(
        "The mean is that of the fish of {start} cm or more.",
        start=number(sample.edges[start], None),
    )
    settings = {"first": first, "recruitment_sd": recruitment_sd}
    return MeanLengthMortality(
        record=record_of("mean_length_mortality", lengths, life, seed, **settings),
        findings=(
            *length_checks(sample, life, yearly(lengths)),
            *open_class_checks(sample),
            _mortality_check(estimates),
        ),
        notes=(*lengths.notes, *sample.notes(), note),
        name=lengths.name,
        life=life,
        inputs=names,
        main="Z",
        estimates=estimates,
        swings=spread.swings,
        chance_above_M=_chance_above_m(spread),
    )


class _Line(NamedTuple):
    """ln(C/Δt) = `level` − `Z`·(age − `centre`), with the standard error of `Z`."""

    centre: np.ndarray
    level: np.ndarray
    Z: np.ndarray
    error: np.ndarray

    def at(self, ages: np.ndarray) -> np.ndarray:
        """The line's height."""
        return self.level - self.Z * (ages - self.centre)


def _converted(
    edges: np.ndarray, counts: np.ndarray, Linf: np.ndarray, K: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each class's age since t0, and the log of its catch per year spent in it."""
    return age_at(middles(edges), Linf, K), np.log(counts / np.diff(age_at(edges, Linf, K)))


def _descending_line(ages: np.ndarray, heights: np.ndarray, used: np.ndarray) -> _Line:
    """The regression over the classes `used`."""
    centre, level, slope, spread = fitted_lines(ages, heights, used.astype(float))
    misses = np.where(used, heights - level - slope * (ages - centre), 0)
    variance = (misses**2).sum(-1, keepdims=True) / (used.sum() - 2)
    return _Line(centre, level, -slope, np.sqrt(variance / spread))


def _selected_lengths(
    ages: np.ndarray, selected: np.ndarray, Linf: np.ndarray, K: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """The lengths at which each of `shares` is retained, from a line of logits against age."""
    usable = (selected > 0) & (selected < 1)
    centre, level, slope, _ = fitted_lines(ages, np.log(selected / (1 - selected)), usable * 1.0)
    rising = (usable.sum(-1, keepdims=True) > 1) & (slope > 0)
    at = centre + (np.log(shares / (1 - shares)) - level) / slope
    return np.where(rising, length_at(np.maximum(at, 0), Linf, K), np.nan)


def mortality_from_mean(
    mean: np.ndarray, start: float, Linf: np.ndarray, K: np.ndarray
) -> np.ndarray:
    """Z from the mean length of the fish longer than `start`."""
    return K * (Linf - mean) / (mean - start)


def _names(life: LifeHistory) -> tuple[str, ...]:
    return ("Linf", "K", "M") if life.has("M") else ("Linf", "K")


def _rates(Z: np.ndarray, values: Values) -> Values:
    rates = {"Z": Z}
    if "M" in values:
        F = Z - values["M"]
        rates |= {"F": F, "F_M": F / values["M"], "E": np.where(Z > 0, F / Z, -np.inf)}
    return {name: each[:, 0] for name, each in rates.items()}


def _rate_names(spread: Spread) -> list[str]:
    return [name for name in ("Z", "F", "F_M", "E") if name in spread.central]


def _chance_above_m(spread: Spread) -> float:
    return spread.chance("F_M", above=1) if "F_M" in spread.central else np.nan


def _points(
    sample: Sample, Linf: float, first: float | None, last: float | None
) -> tuple[np.ndarray, list[Text]]:
    """Which classes the line goes through, and notes that say so."""
    places = np.arange(len(sample.counts))
    start = sample.recruited if first is None else sample.class_at("first", first)
    usable = (places >= start) & (sample.counts > 0) & (sample.edges[1:] < Linf)
    usable[-1] &= not sample.open_ended
    if last is None:
        ahead = sample.fish[::-1].cumsum()[::-1]
        full = usable & (ahead >= _FEWEST_AHEAD) & (sample.edges[1:] <= _REACH * Linf)
        # Three poor points and a warning serve better than no answer.
        end = max([start, *places[full], *places[usable][:3]])
    else:
        end = sample.class_at("last", last)
        if sample.edges[end + 1] >= Linf:
            raise refusal(
                "The class at {last} cm reaches L∞ ({Linf} cm), so it has no age.",
                to_type(
                    "End the line at a shorter class, as in last=.",
                    "last",
                    plain="End the line at a shorter class.",
                ),
                last=number(last, None),
                Linf=Linf,
            )
    used = usable & (places <= end)
    if used.sum() < 3:
        raise _too_few_classes(3)
    rule = say(
        " Unless its ends are given, it starts after both the fullest class and the median, and "
        "stops by 85% of L∞, or when fewer than 10 fish remain."
    )
    notes = [
        say(
            "The line runs from the class at {low} cm to that at {high} cm.{rule}",
            low=number(sample.edges[start], None),
            high=number(sample.edges[end], None),
            rule=rule if first is None or last is None else "",
        )
    ]
    if skipped := sample.edges[:-1][~used & (places >= start) & (places <= end)].tolist():
        notes.append(
            say("Classes that are empty or open are left out of it: {skipped}.", skipped=skipped)
        )
    return used, notes


def _too_few_classes(least: int) -> DataError:
    return refusal(
        "Fewer than {n} classes hold fully selected fish shorter than L∞.",
        to_type(
            "Check L∞ or use narrower classes, or start at a lower class with first=.",
            "first",
            plain="Check L∞ or use narrower classes.",
        ),
        n=least,
    )


def _mortality_check(estimates: pd.DataFrame) -> Check:
    """Z must be above zero, and should be above M."""
    label = say("Plausible mortality")
    Z, lower, _ = estimates.loc["Z"]
    if not lower > 0:
        message = say(
            "The numbers do not clearly fall with age: the interval of Z reaches {lower}.",
            "Check L∞, and choose other classes.",
            lower=lower,
        )
        return Check("mortality", label, "warn" if Z > 0 else "fail", Z, message)
    if "F" in estimates.index and estimates.loc["F", "estimate"] <= 0:
        message = say(
            "Z is below M, which would make F negative.", "M is too high, or L∞ or K too low."
        )
        impossible = estimates.loc["F", "upper"] < 0
        return Check("mortality", label, "fail" if impossible else "warn", Z, message)
    message = say("Z is above zero, and above M if that is given.")
    return Check("mortality", label, "pass", Z, message)


def _line_check(points: int, r_squared: float) -> Check:
    """Enough points, and close enough to a line."""
    label = say("Straight line")
    found = say("The line rests on {n} classes, with an R² of {r2}.", n=points, r2=r_squared)
    fault = say(
        "{found} At least 5 and 0.8 are wanted.",
        to_type(
            "Look at the chart, then change the width of the classes, or choose the ends of the "
            "line with first= and last=.",
            ("first", "last"),
            plain="Look at the chart, then change the width of the classes.",
        ),
        found=found,
    )
    return judged("line", label, r_squared, found, fault, passes=points >= 5 and r_squared >= 0.8)
