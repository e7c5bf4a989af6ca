"""The equations of a stock structured by age. Ages run along the last axis.

Mortalities are those of one step, which is a year unless the caller scales them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class PerRecruit(NamedTuple):
    """What one recruit gives over its life."""

    catch: np.ndarray
    biomass: np.ndarray
    spawners: np.ndarray


def survivors(Z: np.ndarray) -> np.ndarray:
    """The share of recruits that reach the start of each age."""
    return np.exp(Z - np.cumsum(Z, axis=-1))


def mean_alive(Z: ArrayLike) -> np.ndarray:
    """The mean number alive over a step, for each one alive at its start."""
    return -np.expm1(-np.asarray(Z)) / Z


def caught_share(F: ArrayLike, M: ArrayLike) -> np.ndarray:
    """Baranov's equation: the catch of a step, for each fish alive at its start."""
    return np.asarray(F) * mean_alive(np.add(F, M))


def per_recruit(
    F: np.ndarray,
    M: ArrayLike,
    weight: np.ndarray,
    maturity: np.ndarray,
    before_spawning: tuple[float, float] = (0.0, 0.0),
) -> PerRecruit:
    """Yield, mean biomass and spawning biomass, with no plus group.

    `before_spawning` has the shares of F and of M that act before the fish spawn.
    """
    at_start = survivors(F + M) * weight
    standing = at_start * mean_alive(F + M)
    spared = np.exp(-before_spawning[0] * F - before_spawning[1] * np.asarray(M))
    return PerRecruit(
        (standing * F).sum(-1), standing.sum(-1), (at_start * maturity * spared).sum(-1)
    )


@dataclass(frozen=True)
class AgeStructure:
    """Fish by age, with Beverton and Holt's recruitment, which is 1 when unfished.

    `weight`, `spawning` (the mature weight) and `selected` run by age, and `M` broadcasts against
    them. `steepness` and every `fishing`, the F of a fully selected age, have no axis of ages.
    """

    M: np.ndarray
    steepness: np.ndarray
    weight: np.ndarray
    spawning: np.ndarray
    selected: np.ndarray

    @cached_property
    def unfished(self) -> np.ndarray:
        """The spawning biomass with no fishing."""
        return self.spawners(np.exp(-self.M * np.arange(self.weight.shape[-1])))

    def spawners(self, numbers: np.ndarray) -> np.ndarray:
        """The spawning biomass of these numbers at age."""
        return np.asarray((numbers * self.spawning).sum(axis=-1))

    def caught(self, numbers: np.ndarray, fishing: np.ndarray) -> np.ndarray:
        """By age, what a year of fishing takes of them."""
        return np.asarray(numbers * caught_share(fishing[..., None] * self.selected, self.M))

    def catch(self, numbers: np.ndarray, fishing: np.ndarray) -> np.ndarray:
        """The same, as a total weight."""
        return np.asarray(self.caught(numbers * self.weight, fishing).sum(axis=-1))

    def recruits(self, numbers: np.ndarray) -> np.ndarray:
        """The recruitment that these numbers at age give."""
        share, h = self.spawners(numbers) / self.unfished, self.steepness
        return np.asarray(4 * h * share / (1 - h + (5 * h - 1) * share))

    def per_recruit(self, fishing: np.ndarray) -> np.ndarray:
        """The numbers at age under steady fishing, for one recruit a year."""
        return survivors(fishing[..., None] * self.selected + self.M)

    def equilibrium(self, fishing: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The recruitment under steady fishing, negative past collapse, and `per_recruit`."""
        numbers, h = self.per_recruit(fishing), self.steepness
        spawners = self.spawners(numbers)
        return (4 * h * spawners - (1 - h) * self.unfished) / ((5 * h - 1) * spawners), numbers


def bisect(
    too_low: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray, steps: int = 40
) -> np.ndarray:
    """Many positive roots at once, each between its `low` and `high`, halving on a log scale."""
    for _ in range(steps):
        middle = np.sqrt(low * high)
        under = too_low(middle)
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return np.sqrt(low * high)


def fishing_mortality(share: np.ndarray, M: np.ndarray) -> np.ndarray:
    """The F that catches `share` of the fish alive at the start. NaN if none can."""
    F = np.zeros(np.broadcast(share, M).shape)
    possible = np.where(share < 0.999, share, np.nan)
    # The catch is concave in F, so Newton's steps from zero rise to the root without passing it.
    for _ in range(60):
        Z = F + M
        slope = M / Z * mean_alive(Z) + F / Z * np.exp(-Z)
        step = (possible - caught_share(F, M)) / slope
        F = F + step
        if not (np.abs(step) > 1e-12).any():
            break
    return F
