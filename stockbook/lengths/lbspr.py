"""LB-SPR with growth groups. In its arrays a row is one case, and classes start at zero."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stockbook.core.arguments import chosen_seed, one_of, real_number
from stockbook.core.blocks import Block, table
from stockbook.core.checks import Check, judged
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, percent, probability, refusal, say
from stockbook.data.lengths import Lengths
from stockbook.data.life_history import LifeHistory
from stockbook.data.logbook import warned
from stockbook.lengths.checks import length_checks, precision_checks, thin_years
from stockbook.lengths.curves import middles, ogive
from stockbook.lengths.result import YearlyResult, record_of
from stockbook.lengths.sample import (
    LENGTH_CV,
    RECRUITMENT_SD,
    Sample,
    checked_inputs,
    maturity_names,
    maturity_notes,
    maturity_of,
    yearly,
)
from stockbook.lengths.uncertainty import Spread, Values, by_year, propagate

TARGET, LIMIT = 0.4, 0.2
_QUANTITIES = ("SPR", "F_M", "SL50", "SL95")
_MOST_CLASSES_TO_LINF = 50
_FEWEST_CLASSES = 4
_SCORES = np.linspace(-2, 2, 13)
_RECRUITS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
# The unknowns are the logs of F/M, of SL50/L∞ and of (SL95 − SL50)/L∞.
_LOWEST = np.log([1e-3, 0.02, 0.002])
_HIGHEST = np.log([50, 1.2, 1.0])
_NUDGE, _SETTLED, _MOST_STEPS = 1e-5, 5e-5, 60


@saveable("lengths.SprFit")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SprFit(YearlyResult):
    """The result of `spr`. `classes` has the `observed` and `fitted` shares by year and length."""

    classes: pd.DataFrame
    width: float
    chance_below_target: float
    chance_below_limit: float

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"classes": self.classes.copy()}

    def _method(self) -> Text:
        return say("Length-based SPR")

    def _diagnosis(self) -> Text:
        return say(
            "At this rate of fishing, a recruit spawns {spr} of what it would unfished. The "
            "probability of being below the usual target of 0.4 is {target}, and below the limit "
            "of 0.2 it is {limit}.",
            spr=self._figure("SPR"),
            target=probability(self.chance_below_target),
            limit=probability(self.chance_below_limit),
        )

    def _estimates_blocks(self) -> list[Block]:
        blocks = super()._estimates_blocks()
        if len(self._years()) < 2:
            return blocks
        shown = self.by_year("SPR").join(self.by_year().drop(columns="SPR"))
        labels = {"estimate": "SPR", "F_M": "F/M", "SL50": "SL50 (cm)", "SL95": "SL95 (cm)"}
        return [*blocks, table(shown, say("SPR by year"), labels=labels)]


def spr(
    lengths: Lengths,
    life: LifeHistory,
    *,
    length_cv: float = LENGTH_CV,
    convention: str = "midpoint",
    recruitment_sd: float = RECRUITMENT_SD,
    seed: int | None = 1,
) -> SprFit:
    """LB-SPR: each year's F/M, selection and spawning potential ratio, from its lengths.

    It needs `Linf`, `L50`, and `M_K` or both `M` and `K`. `length_cv` is how much L∞ varies among
    fish. Each class is fished as at its "midpoint"; `convention="LBSPR"` takes a whole class
    lower, as that R package does. The intervals allow for year classes whose log strength varies
    by `recruitment_sd`. The summary is of the last year, and `by_year()` has them all.
    """
    checked_inputs(lengths, life)
    cv, seed = real_number("length_cv", length_cv, at_least=0.01, at_most=0.3), chosen_seed(seed)
    one_of("convention", convention, ("midpoint", "LBSPR"))
    names = ("Linf", "M_K", *maturity_names(life, needed=True))
    Linf = life.central(names)["Linf"]
    merged = lengths.regroup(
        lengths.width * math.ceil(Linf / _MOST_CLASSES_TO_LINF / lengths.width - 1e-9)
    )
    samples, notes = _fittable(yearly(merged))
    shift = merged.width if convention == "LBSPR" else 0.0
    last = list(samples)[-1]
    spreads, classes = {}, {}
    for year, sample in samples.items():
        spreads[year], classes[year or 0] = _fit(
            sample, life, names, cv, shift, recruitment_sd, seed, brief=year != last
        )
    spread = spreads[last]
    estimates = spread.summary(_QUANTITIES)
    if merged.width != lengths.width:
        notes.append(
            say("Classes were merged to {width} cm for the fit.", width=number(merged.width, None))
        )
    settings = {"length_cv": cv, "convention": convention, "recruitment_sd": recruitment_sd}
    return SprFit(
        record=record_of("spr", lengths, life, seed, **settings),
        findings=(
            *length_checks(samples[last], life, samples),
            *thin_years(samples),
            *precision_checks(estimates),
            _fit_check(classes[last or 0], samples[last].independent),
            _estimates_check(float(spread.central["F_M"]), float(spread.central["SL50"]), Linf),
        ),
        notes=(*lengths.notes, *notes, *maturity_notes(life)),
        name=lengths.name,
        life=life,
        inputs=names,
        main="SPR",
        estimates=estimates,
        swings=spread.swings,
        yearly=by_year(spreads, _QUANTITIES),
        classes=pd.concat(classes, names=["year"]),
        width=merged.width,
        chance_below_target=1 - spread.chance("SPR", above=TARGET),
        chance_below_limit=1 - spread.chance("SPR", above=LIMIT),
    )


def _fittable(samples: dict[int | None, Sample]) -> tuple[dict[int | None, Sample], list[Text]]:
    """The years with more classes than the model has unknowns, and a note of the others."""
    kept = {y: s for y, s in samples.items() if np.count_nonzero(s.counts) >= _FEWEST_CLASSES}
    if not kept:
        raise refusal(
            "LB-SPR needs fish in at least {n} classes.",
            "Measure more, or use narrower classes.",
            n=_FEWEST_CLASSES,
        )
    note = say(
        "Left out, with fish in fewer than {n} classes: {years}.",
        n=_FEWEST_CLASSES,
        years=[year for year in samples if year not in kept],
    )
    return kept, list(warned([note] if len(kept) < len(samples) else []))


def _from_zero(sample: Sample, top: float) -> tuple[np.ndarray, int]:
    """Edges from zero to beyond `top`, and the number of classes put before the sample's."""
    first, width = sample.edges[0], sample.edges[1] - sample.edges[0]
    before = math.ceil(first / width - 1e-6)
    after = max(math.ceil((top - first) / width), 1)
    return np.maximum(first + width * np.arange(-before, after + 1), 0), before


def _fit(
    sample: Sample,
    life: LifeHistory,
    names: tuple[str, ...],
    cv: float,
    shift: float,
    recruitment_sd: float,
    seed: int,
    *,
    brief: bool,
) -> tuple[Spread, pd.DataFrame]:
    kept: dict[str, np.ndarray] = {}

    def method(values: Values) -> Values:
        Linf = values["Linf"]
        top = min(Linf.max(), 2 * Linf[0, 0]) * (1 + 2 * cv)
        edges, before = _from_zero(sample, top)
        places = np.minimum(before + np.arange(len(sample.counts)), len(edges) - 2)
        shares = sample.varied(values) / sample.counts.sum() @ np.eye(len(edges) - 1)[places]
        # The model has few fish past one CV above L∞, and none past two: one giant must not
        # decide the fit, so all those form one class.
        plus = np.searchsorted(edges[:-1], Linf * (1 + cv) + 1e-9) - 1
        plus = np.minimum(plus, places[-1]) if sample.open_ended else plus
        population = Population.of(edges, Linf, values["M_K"], cv, shift)

        starts = _starts(sample, Linf[0, 0])
        central = np.zeros(len(starts), int)
        found, scores = _most_likely(
            population.cases(central), shares[central], plus[central], starts, settled=1e-10
        )
        best = found[np.nanargmax(scores)]
        # Each draw starts from the same selection in cm, whatever its L∞.
        start = best + np.log(Linf[0] / Linf) * [0, 1, 1]
        unknowns = _most_likely(population, shares, plus, start)[0]
        unknowns[0] = best
        F_M, SL50, SL95 = population.natural(unknowns)
        fitted = population.cases(central[:1]).catch_shares(F_M[:1], SL50[:1], SL95[:1])
        observed, fitted = _with_plus_group(np.r_[shares[:1], fitted], plus[:1])
        kept.update(length=edges[:-1].round(6), observed=observed, fitted=fitted)
        ratio = population.spr(F_M, SL50, SL95, *maturity_of(values))
        return {"SPR": ratio, "F_M": F_M[:, 0], "SL50": SL50[:, 0], "SL95": SL95[:, 0]}

    noises = sample.noises(life, recruitment_sd)
    spread = propagate(method, life, names, seed=seed, noises=noises, brief=brief)
    classes = pd.DataFrame(kept).set_index("length")
    return spread, classes[(classes["observed"] > 0) | (classes["fitted"] > 1e-5)]


def _starts(sample: Sample, Linf: float) -> np.ndarray:
    """Several guesses, since heavy fishing of large fish can mimic light fishing of small ones."""
    low, quarter, median = (max(sample.quantile(share), 0.01) for share in (0.05, 0.25, 0.5))
    gap = max(quarter - low, 0.02 * Linf)
    guesses = [(0.3, low, gap / 2), (1, quarter, gap), (4, median, 1.5 * gap)]
    return np.log(np.array(guesses) / [1, Linf, Linf])


@dataclass(frozen=True)
class Population:
    """Cases of one stock. `decay` is ln((L∞ − upper)/(L∞ − lower)) by case, class and group.

    Fishing acts on a class as the selection at `fished_at` says.
    """

    sizes: np.ndarray
    fished_at: np.ndarray
    Linf: np.ndarray
    M_K: np.ndarray
    groups: np.ndarray
    decay: np.ndarray

    @classmethod
    def of(
        cls, edges: np.ndarray, Linf: np.ndarray, M_K: np.ndarray, cv: float, shift: float = 0.0
    ) -> "Population":
        """`shift` moves `fished_at` below the middles, in cm."""
        groups = 1 + cv * _SCORES
        room = np.maximum(Linf[:, :, None] * groups - edges[:, None], 1e-200)
        sizes = middles(edges)
        return cls(sizes, sizes - shift, Linf, M_K, groups, np.diff(np.log(room), axis=1))

    def cases(self, rows: np.ndarray) -> "Population":
        """Some of the cases."""
        return replace(self, Linf=self.Linf[rows], M_K=self.M_K[rows], decay=self.decay[rows])

    def natural(self, unknowns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """F/M, SL50 and SL95, as columns."""
        F_M, half, gap = np.exp(unknowns).T[:, :, None]
        return F_M, half * self.Linf, (half + gap) * self.Linf

    def _passing(
        self, F_M: np.ndarray, SL50: np.ndarray, SL95: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The share of each group that outgrows each class, and Z/K in the class."""
        z = self.M_K * (1 + F_M * ogive(self.fished_at, SL50, SL95))
        logs = np.cumsum(z[:, :, None] * self.decay, axis=1)
        return np.exp(np.maximum(logs, -200, out=logs), out=logs), z

    def catch_shares(self, F_M: np.ndarray, SL50: np.ndarray, SL95: np.ndarray) -> np.ndarray:
        """The expected share of the catch in each class."""
        passing, z = self._passing(F_M, SL50, SL95)
        standing = -np.diff(passing @ _RECRUITS, prepend=_RECRUITS.sum()) / z
        caught = np.maximum(standing, 0) * ogive(self.sizes, SL50, SL95)
        return caught / caught.sum(1, keepdims=True)

    def spr(
        self, F_M: np.ndarray, SL50: np.ndarray, SL95: np.ndarray, L50: np.ndarray, L95: np.ndarray
    ) -> np.ndarray:
        """Eggs per recruit, fished over unfished. Fecundity goes as the cube of length."""
        sizes = self.sizes[:, None]
        fecundity = sizes**3 * ogive(sizes / self.groups, L50[:, :, None], L95[:, :, None])

        def eggs(ratio: np.ndarray) -> np.ndarray:
            passing, z = self._passing(ratio, SL50, SL95)
            return ((-np.diff(passing, axis=1, prepend=1) * fecundity) @ _RECRUITS / z).sum(1)

        return eggs(F_M) / eggs(0 * F_M)


def _with_plus_group(values: np.ndarray, plus: np.ndarray) -> np.ndarray:
    """Each row, with its classes from `plus` on added up in that class."""
    places = np.arange(values.shape[1])
    tail = np.where(places >= plus, values, 0).sum(1, keepdims=True)
    return np.where(places < plus, values, np.where(places == plus, tail, 0))


def _most_likely(
    population: Population,
    shares: np.ndarray,
    plus: np.ndarray,
    start: np.ndarray,
    settled: float = _SETTLED,
) -> tuple[np.ndarray, np.ndarray]:
    """The unknowns that best give each row of `shares`, and the log-likelihood of one fish.

    All cases take damped steps of Fisher's scoring together, each until it settles.
    """

    def expected(part: Population, unknowns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return _with_plus_group(part.catch_shares(*part.natural(unknowns)), plus[rows]) + 1e-12

    shares, rows = _with_plus_group(shares, plus), np.arange(len(shares))
    unknowns = np.array(np.broadcast_to(start, (len(shares), 3))).clip(_LOWEST, _HIGHEST)
    fitted = expected(population, unknowns, rows)
    scores, damping = (shares * np.log(fitted)).sum(1), np.full(len(shares), 1e-3)
    for _ in range(_MOST_STEPS):
        part, now, p = population.cases(rows), unknowns[rows], fitted[rows]
        slopes = np.stack(
            [(expected(part, now + _NUDGE * unit, rows) - p) / _NUDGE for unit in np.eye(3)], 1
        )
        gradient = np.einsum("duc,dc->du", slopes, shares[rows] / p)
        free = ~((now <= _LOWEST) & (gradient < 0) | (now >= _HIGHEST) & (gradient > 0))
        slopes, gradient = slopes * free[:, :, None], gradient * free
        # Where fish are found that were not expected, their own share gives the truer curvature.
        weights = np.maximum(1, shares[rows] / p / 4) / p
        information = (slopes * weights[:, None]) @ slopes.transpose(0, 2, 1)
        information += np.eye(3) * (damping[rows, None, None] * information + 1e-9)
        step = np.linalg.solve(information, gradient[:, :, None])[:, :, 0].clip(-1, 1)
        trial = (now + step).clip(_LOWEST, _HIGHEST)
        trial_fit = expected(part, trial, rows)
        gain = (shares[rows] * np.log(trial_fit)).sum(1) - scores[rows]
        better, moved = gain > 0, rows[gain > 0]
        unknowns[moved], fitted[moved] = trial[better], trial_fit[better]
        scores[moved] += gain[better]
        damping[rows] = np.where(better, damping[rows] / 5, np.maximum(damping[rows] * 10, 0.3))
        rows = rows[(step * gradient).sum(1) > settled]
        if not len(rows):
            break
    return unknowns, scores


def _fit_check(shares: pd.DataFrame, fish: float) -> Check:
    """The largest gap between the cumulative shares, beyond what sampling explains."""
    label = say("Fit to the lengths")
    gap = float(np.abs(np.cumsum((shares["observed"] - shares["fitted"]).to_numpy())).max())
    found = say(
        "The observed and fitted cumulative shares differ by at most {gap}.", gap=percent(gap)
    )
    excess = gap - 1 / np.sqrt(fish)
    fault = say(
        "{found} A steady stock with this life history would not give these lengths.",
        "Look for a recruitment pulse or mixed gears, and check L∞ and M/K.",
        found=found,
    )
    return judged("fit", label, gap, found, fault, passes=excess < 0.02, fails=excess > 0.12)


def _estimates_check(F_M: float, SL50: float, Linf: float) -> Check:
    """Estimates at an extreme come from a wrong input more often than from the stock."""
    label = say("Plausible estimates")
    if F_M < 0.02:
        message = say(
            "The fish are as large as in an unfished stock, or larger.",
            "L∞ is probably too low, or M/K too high: check both.",
        )
    elif F_M > 5 or 0.85 * Linf < SL50:
        message = say(
            "F/M is {F_M} and SL50 is {SL50} cm.",
            "So high a value is poorly determined, and often comes from a wrong L∞ or a gear that "
            "misses large fish: check both.",
            F_M=F_M,
            SL50=SL50,
        )
    else:
        message = say("F/M and the selection are within the usual range.")
        return Check("estimates", label, "pass", F_M, message)
    return Check("estimates", label, "warn", F_M, message)
