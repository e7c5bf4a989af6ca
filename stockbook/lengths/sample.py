"""One length distribution as the methods see it, and the chance variation behind it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from stockbook.core.arguments import instance_of, real_number
from stockbook.core.language import Text, number, refusal, say, to_type, year_ranges
from stockbook.data.lengths import Lengths
from stockbook.data.life_history import LifeHistory
from stockbook.lengths.curves import length_at, middles
from stockbook.lengths.uncertainty import Noise

RECRUITMENT_SD = 0.5
LENGTH_CV = 0.1
# Fish of one landing are alike, so a very large sample tells less than its size suggests.
MOST_INDEPENDENT = 1000
_FEWEST_UNKNOWN = 100
_USUAL_K = 0.2
_USUAL_L95 = 1.15


@dataclass(frozen=True)
class Sample:
    """`counts` between `edges`, as the mean of `years`. `measured` is NaN if it is not known."""

    edges: np.ndarray
    counts: np.ndarray
    measured: float
    independent: float
    years: tuple[int, ...]
    open_ended: bool

    @property
    def middles(self) -> np.ndarray:
        """The middle of each class."""
        return middles(self.edges)

    @property
    def shares(self) -> np.ndarray:
        """Each class's share of the fish."""
        return self.counts / self.counts.sum()

    @property
    def fish(self) -> np.ndarray:
        """Roughly how many fish were measured in each class."""
        return self.shares * (self.independent if np.isnan(self.measured) else self.measured)

    @property
    def recruited(self) -> int:
        """The first class taken as fully selected: that after both the fullest and the median."""
        return int(max(self.counts.argmax(), (self.shares.cumsum() >= 0.5).argmax())) + 1

    def quantile(self, share: float) -> float:
        """The length below which that share of the fish lie."""
        return float(np.interp(share, np.r_[0, self.shares.cumsum()], self.edges))

    def share_below(self, length: float) -> float:
        """The inverse of `quantile`."""
        return float(np.interp(length, self.edges, np.r_[0, self.shares.cumsum()]))

    def class_at(self, name: str, length: Any) -> int:
        """The place of the class whose lower edge the user gave."""
        found = np.flatnonzero(np.isclose(self.edges[:-1], real_number(name, length)))
        if not len(found):
            raise refusal(
                "`{name}` is {length}, which is not the lower edge of a class.",
                "They run from {low} to {high} cm, in steps of {width}.",
                name=name,
                length=number(length, None),
                low=number(self.edges[0], None),
                high=number(self.edges[-2], None),
                width=number(round(self.edges[1] - self.edges[0], 6), None),
            )
        return int(found[0])

    def notes(self) -> list[Text]:
        """What was pooled."""
        note = say(
            "The lengths of {years} are pooled, as one average year.",
            to_type(
                "You can also choose one year, as in lengths.select(year=...).",
                "year",
                plain="You can also choose one year.",
                panel="You can also choose one year under {control}.",
            ),
            years=year_ranges(self.years),
        )
        return [note] if len(self.years) > 1 else []

    def sampling(self) -> Noise:
        """Factors by which another sample's counts might differ: a smooth bootstrap."""
        # The third keeps the median of a nearly empty class where it is.
        shape = self.shares * self.independent + 1 / 3
        return Noise(
            np.ones_like(shape), lambda size, rng: rng.gamma(shape, 1 / shape, (size, len(shape)))
        )

    def recruitment(self, life: LifeHistory, sd: float) -> Noise:
        """Factors by which strong and weak year classes might have bent the counts."""
        Linf = life.central(["Linf"])["Linf"]
        K = life.central(["K"])["K"] if life.has("K") else _USUAL_K
        cohorts = int(np.clip(np.ceil(5 / K), 2, 60))
        ages = (np.arange(4 * cohorts) + 0.5) / 4
        expected = length_at(ages, Linf, K)
        peak = int(self.counts.argmax())
        mean = np.average(self.middles[peak:], weights=self.counts[peak:])
        Z = K * np.clip((Linf - mean) / (mean - self.edges[peak]), 1, 10)
        scores = (self.middles[:, None] / expected - 1) / LENGTH_CV
        key = special.softmax(-(scores**2) / 2 - np.log(expected) - Z * ages, axis=1)
        key = key.reshape(-1, cohorts, 4).sum(-1)
        lags = np.subtract(max(self.years), self.years) if self.years else np.zeros(1, int)

        def draw(size: int, rng: np.random.Generator) -> np.ndarray:
            strength = rng.lognormal(-(sd**2) / 2, sd, (size, cohorts + lags.max()))
            return np.mean([strength[:, lag : lag + cohorts] for lag in lags], axis=0) @ key.T

        return Noise(np.ones(len(key)), draw)

    def noises(self, life: LifeHistory, recruitment_sd: float) -> dict[str, Noise]:
        """Both sources of chance, for `propagate`."""
        sd = real_number("recruitment_sd", recruitment_sd, at_least=0, at_most=2)
        varying = {"recruitment": self.recruitment(life, sd)} if sd else {}
        return {"sampling": self.sampling()} | varying

    def varied(self, values: dict[str, np.ndarray]) -> np.ndarray:
        """The counts of each draw, with the total that was observed."""
        counts = self.counts * values["sampling"] * values.get("recruitment", 1.0)
        return counts * (self.counts.sum() / counts.sum(-1, keepdims=True))


def pooled(lengths: Lengths) -> Sample:
    """All the lengths as one distribution."""
    counts, rows = lengths.counts(), lengths.rows
    measured = float(rows["measured"].sum(min_count=1))
    if np.isnan(measured):
        independent = max(float(counts.sum()), _FEWEST_UNKNOWN)
    else:  # Kish's formula: a few fish raised to a large catch count for little.
        own = rows[rows["measured"] > 0]
        spread = (own["count"] ** 2 / own["measured"]).sum()
        independent = float(own["count"].sum() ** 2 / spread) if spread else 1.0
    return Sample(
        edges=np.r_[counts.index, counts.index[-1] + lengths.width],
        counts=counts.to_numpy() / max(len(lengths.years), 1),
        measured=measured,
        independent=min(independent, MOST_INDEPENDENT * max(len(lengths.years), 1)),
        years=tuple(lengths.years),
        open_ended=lengths.open_ended,
    )


def yearly(lengths: Lengths) -> dict[int | None, Sample]:
    """One distribution a year, or a single one under None."""
    by_year: dict[int | None, Sample] = {y: pooled(lengths.select(year=y)) for y in lengths.years}
    return by_year or {None: pooled(lengths)}


def checked_life(life: Any) -> LifeHistory:
    """`life`, if it is a life history."""
    return instance_of("life", life, LifeHistory, "sb.LifeHistory(Linf=..., K=..., M=...)")


def checked_inputs(lengths: Any, life: Any) -> Sample:
    """The pooled lengths, unless they and L∞ are plainly not in the same unit."""
    sample = pooled(instance_of("lengths", lengths, Lengths, 'sb.read_lengths("file.xlsx")'))
    Linf, median = checked_life(life).central(["Linf"])["Linf"], sample.quantile(0.5)
    if median > 1.5 * Linf or sample.edges[-1] < 0.15 * Linf:
        raise refusal(
            "Half the fish are longer than {median} cm, and L∞ is {Linf} cm: they cannot be of one "
            "species.",
            to_type(
                'Give L∞ in cm, and read lengths in millimetres with unit="mm".',
                "unit",
                "mm",
                plain="Give L∞ in cm.",
                panel="Give L∞ in cm, and read lengths in millimetres by choosing “mm” under "
                "{control}.",
            ),
            median=median,
            Linf=Linf,
        )
    return sample


def maturity_names(life: LifeHistory, *, needed: bool = False) -> tuple[str, ...]:
    """The values of maturity to draw: none if there is no L50 and the method can do without."""
    if not (needed or life.has("L50")):
        return ()
    return ("L50", "L95") if life.has("L95") else ("L50",)


def maturity_of(values: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """L50 and L95."""
    return values["L50"], values.get("L95", _USUAL_L95 * values["L50"])


def maturity_notes(life: LifeHistory) -> list[Text]:
    """A note if L95 is assumed."""
    note = say("L95 is not given, and is taken as {times} times L50.", times=_USUAL_L95)
    return [note] if maturity_names(life) == ("L50",) else []
