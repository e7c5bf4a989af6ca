"""True stocks, many futures at a time. A state has futures along its first axis."""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from stockbook.lengths.ages import AgeStructure, bisect, mean_alive
from stockbook.lengths.curves import length_at, middles, ogive
from stockbook.lengths.lbi import length_at_f_equal_m, mean_length
from stockbook.lengths.sample import LENGTH_CV
from stockbook.production.curves import bmsy_over_k, next_log_depletion
from stockbook.production.reference_points import Draws

# No fleet can find the last fish.
_MOST_TAKEN, _LARGEST_F = 0.9, 3.0
_LARGEST_FMSY = 2.0
_OLDEST = 100
_LENGTH_EDGES = np.linspace(0, 1.3, 40)  # shares of L∞


class Year(NamedTuple):
    """What a year of fishing gives, and the state that it leaves."""

    state: np.ndarray
    fishing: np.ndarray
    catch: np.ndarray
    length_ratio: np.ndarray


class Population(Protocol):
    """`fmsy` is MSY over Bmsy. `fishing` is whichever mortality is proportional to effort."""

    msy: np.ndarray
    fmsy: np.ndarray

    def status(self, state: np.ndarray) -> np.ndarray:
        """B/Bmsy."""

    def fishing_for(self, state: np.ndarray, catch: np.ndarray) -> np.ndarray:
        """The fishing that takes `catch`."""

    def fished(self, state: np.ndarray, fishing: np.ndarray, year: int, share: float) -> Year:
        """One year, with `share` of the usual recruitment."""


class Pooled:
    """Each draw of a fit is a true stock, whose state is ln(B/K)."""

    def __init__(self, draws: Draws, errors: np.ndarray, productivity: np.ndarray) -> None:
        self.k, self.fmsy, self.m = draws["K"], draws["Fmsy"], draws["m"]
        self.peak = bmsy_over_k(self.m)
        self.msy = self.fmsy * self.k * self.peak
        self.errors, self.productivity = errors, productivity

    def status(self, state: np.ndarray) -> np.ndarray:
        """B/Bmsy."""
        return np.asarray(np.exp(state) / self.peak)

    def fishing_for(self, state: np.ndarray, catch: np.ndarray) -> np.ndarray:
        """Catch over biomass."""
        return np.asarray(catch / (self.k * np.exp(state)))

    def fished(self, state: np.ndarray, fishing: np.ndarray, year: int, share: float) -> Year:
        """With no recruits in the model, `share` applies to its production."""
        # A very productive stock gives more in a year than it holds at the start.
        rate = np.minimum(fishing, np.maximum(_MOST_TAKEN, 1.5 * self.fmsy))
        removal = rate * np.exp(state)
        fmsy = self.fmsy * self.productivity[year] * np.where(state < 0, share, 1)
        following = next_log_depletion(state, removal, fmsy, self.m) + self.errors[year]
        return Year(following, rate, removal * self.k, np.full(len(state), np.nan))


class Aged:
    """A stock whose state is its numbers at ages from 1, for one recruit a year when unfished.

    `life` has M, K, t0, b, steepness and max_age, and L50, L95 and first_capture as shares of L∞.
    Biomass is what the gear can take. `luck` multiplies recruitment, by year and future.
    """

    def __init__(self, life: Draws, msy: np.ndarray, luck: np.ndarray) -> None:
        v = {name: np.asarray(values, float)[:, None] for name, values in life.items()}
        ages = np.arange(1, min(v["max_age"].max(), _OLDEST) + 1)
        length = np.maximum(length_at(ages, 1.0, v["K"], v["t0"]), 1e-3)
        alive = ages <= v["max_age"]
        weight = length ** v["b"] * alive
        selected = ogive(length, v["first_capture"], 1.25 * v["first_capture"]) * alive
        self.luck = luck
        self.fish = AgeStructure(
            M=v["M"],
            steepness=life["steepness"],
            weight=weight,
            spawning=weight * ogive(length, v["L50"], v["L95"]),
            selected=selected / selected.max(axis=1, keepdims=True),
        )

        self.key = np.diff(special.ndtr((_LENGTH_EDGES / length[..., None] - 1) / LENGTH_CV))
        self.first_class = _LENGTH_EDGES[np.abs(_LENGTH_EDGES - v["first_capture"]).argmin(axis=1)]
        self.length_at_m = length_at_f_equal_m(self.first_class, 1.0, life["M"] / life["K"])

        def steady_catch(fishing: np.ndarray) -> np.ndarray:
            return self.fish.catch(self.equilibrium(fishing), fishing)

        self.fishing_at_msy = bisect(
            lambda f: steady_catch(f * 1.001) > steady_catch(f / 1.001),
            life["M"] / 100,
            np.full(len(msy), _LARGEST_FMSY),
            steps=14,
        )
        best = steady_catch(self.fishing_at_msy)
        self.bmsy = self._biomass(self.equilibrium(self.fishing_at_msy))
        self.msy, self.fmsy, self.scale = msy, best / self.bmsy, msy / best

    def equilibrium(self, fishing: np.ndarray) -> np.ndarray:
        """The state that steady fishing leads to."""
        recruits, numbers = self.fish.equilibrium(fishing)
        return np.asarray(np.maximum(recruits, 0)[:, None] * numbers)

    def status(self, state: np.ndarray) -> np.ndarray:
        """B/Bmsy."""
        return np.asarray(self._biomass(state) / self.bmsy)

    def fishing_for(self, state: np.ndarray, catch: np.ndarray) -> np.ndarray:
        """The catch is concave in F, so Newton's steps from zero rise to it without passing it."""
        fish = self.fish
        fishing, biomass = np.zeros(len(state)), state * fish.weight * self.scale[:, None]
        for _ in range(6):
            own = fishing[:, None] * fish.selected
            total = own + fish.M
            mean = mean_alive(total)
            slope = fish.selected * (fish.M * mean + own * np.exp(-total)) / total
            step = (catch - (biomass * own * mean).sum(1)) / (biomass * slope).sum(1)
            fishing = np.clip(fishing + step, 0, _LARGEST_F)
        return fishing

    def fished(self, state: np.ndarray, fishing: np.ndarray, year: int, share: float) -> Year:
        """One year, with `share` of the usual recruitment."""
        fishing, fish = np.minimum(fishing, _LARGEST_F), self.fish
        recruits = fish.recruits(state) * self.luck[year] * share
        left = state * np.exp(-fish.M - fishing[:, None] * fish.selected)
        catch = self.scale * fish.catch(state, fishing)
        following = np.column_stack([np.maximum(recruits, 1e-9), left[:, :-1]])
        return Year(following, fishing, catch, self.length_ratio(state, fishing))

    def length_ratio(self, state: np.ndarray, fishing: np.ndarray) -> np.ndarray:
        """Mean length in the catch over its value at F = M. A closed fishery is still sampled."""
        counts = (self.fish.caught(state, fishing + 1e-6)[:, None] @ self.key)[:, 0]
        mean = mean_length(middles(_LENGTH_EDGES), counts, self.first_class)
        return np.asarray(mean / self.length_at_m)

    def _biomass(self, state: np.ndarray) -> np.ndarray:
        return np.asarray((state * self.fish.weight * self.fish.selected).sum(1))
