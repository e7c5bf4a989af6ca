"""An age-structured stock as a user describes it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from stockbook.core.arguments import instance_of, real_number, whole_number
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, refusal, say
from stockbook.core.priors import LogUniform, Prior, Uniform
from stockbook.data.life_history import LifeHistory
from stockbook.management.loop.conditions import correlated, unbiased
from stockbook.management.loop.populations import Aged
from stockbook.management.projection import levels
from stockbook.production.assessment.life_history import life_draws

_ANY_FISH = LifeHistory(M=LogUniform(0.1, 0.8), steepness=Uniform(0.45, 0.92))
_LARGEST_M = 1.5
_CAPTURE_OVER_MATURITY = (0.6, 1.1)
YEARS_UNSEEN, YEARS_SEEN = 10, 25


@saveable("management.AgedStock")
@dataclass(frozen=True)
class AgedStock:
    """A simulated stock structured by age, to stand as the truth in `evaluate`.

    Each future draws its own fish from `life`, which needs only M. With no `life`, M runs from
    0.1 to 0.8 a year.

    Args:
        fishing: F/Fmsy in each year of the data, from an unfished start. By default each future
            has its own history of 35 years, the last 25 of them with data.
        first_capture: the length in cm at which half are caught. By default, 60% to 110% of the
            length at maturity.
        recruitment_sd: of the logarithm of recruitment, as a number or a prior.
        recruitment_correlation: between successive years, as a number or a prior.
    """

    life: LifeHistory | None = None
    _: KW_ONLY
    fishing: Sequence[float] | None = None
    first_capture: float | None = None
    recruitment_sd: float | Prior = Uniform(0.25, 0.8)  # noqa: RUF009
    recruitment_correlation: float | Prior = Uniform(0, 0.7)  # noqa: RUF009

    def __post_init__(self) -> None:
        life = instance_of("life", self._life, LifeHistory, "sb.LifeHistory(M=0.3, K=0.2)")
        if life.central(["M"])["M"] > _LARGEST_M:
            raise refusal(
                "With M above 1.5 a year, this species is too short-lived to be simulated in "
                "yearly steps.",
                "Use a depletion model.",
            )
        if self.fishing is not None:
            history = [real_number("fishing", f, above=0) for f in levels("fishing", self.fishing)]
            whole_number("len(fishing)", len(history), 5, 100)
            object.__setattr__(self, "fishing", tuple(history))
        if self.first_capture is not None:
            longest = 0.9 * life.central(["Linf"])["Linf"]
            real_number("first_capture", self.first_capture, above=0, below=longest)
        for name, top in (("recruitment_sd", 2), ("recruitment_correlation", 0.95)):
            value = getattr(self, name)
            typical = float(value.quantile(0.5)) if isinstance(value, Prior) else value
            real_number(name, typical, at_least=0, at_most=top)

    @property
    def _life(self) -> LifeHistory:
        return _ANY_FISH if self.life is None else self.life

    def _population(
        self, msy: np.ndarray, years: int, rng: np.random.Generator
    ) -> tuple[Aged, list[Text]]:
        """One fish a future, and a note of what was assumed."""
        size = len(msy)
        life, missing = life_draws(self._life, size, rng)
        life["first_capture"] = life["L50"] * rng.uniform(*_CAPTURE_OVER_MATURITY, size)
        if self.first_capture is not None:
            share = self.first_capture / self._life.central(["Linf"])["Linf"]
            life["first_capture"] = np.full(size, share)
        sd, correlation = (
            value.sample(size, rng) if isinstance(value, Prior) else np.full(size, value)
            for value in (self.recruitment_sd, self.recruitment_correlation)
        )
        luck = unbiased(correlated(rng, (years, size), np.minimum(correlation, 0.95)), sd)
        note = say(
            "In the simulated stock, typical values stand in for: {missing}.", missing=missing
        )
        return Aged(life, msy, luck), [note] * bool(missing)

    def _history(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """F/Fmsy by year and future. By default it runs through four levels drawn at random."""
        if self.fishing is not None:
            return np.repeat(np.array(self.fishing)[:, None], size, axis=1)
        time = np.linspace(0, 1, YEARS_UNSEEN + YEARS_SEEN)
        heights = np.exp(rng.normal(0.1, 0.4, (size, 1)) + rng.normal(0, 0.5, (size, 4)))
        heights[:, 0] *= rng.uniform(0.1, 1, size)
        turns = np.sort(rng.uniform(0.1, 0.9, (size, 2)))
        trend = [np.interp(time, [0, *at, 1], h) for at, h in zip(turns, heights, strict=True)]
        return np.transpose(trend) * unbiased(correlated(rng, (len(time), size), 0.4), 0.15)
