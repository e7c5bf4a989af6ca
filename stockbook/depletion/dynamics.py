"""The depletion equation, written once for fitting, simulation and projection.

Catch and recruits count at mid-step (Pope's approximation). `xp` is numpy or `pytensor.tensor`.
"""

from typing import Any, NamedTuple

import numpy as np

from stockbook.inference.parameters import rounded_log

ROUNDING = 0.03  # the share of the stock left at which a likelihood's equation is rounded off


class Survival(NamedTuple):
    """By step, what is left at its end of one animal present, caught, or among the recruits."""

    present: Any
    caught: Any
    recruited: Any

    @classmethod
    def from_rates(cls, m: Any, m_recruits: Any, arrival: Any) -> "Survival":
        """From natural mortalities and the share of the second recruitment that arrives."""
        return cls(np.exp(-m), np.exp(-m / 2), arrival * np.exp(-m_recruits / 2))

    def at(self, step: Any) -> "Survival":
        """One step, or a slice of them."""
        return Survival(*(values[step] for values in self))


def next_numbers(numbers: Any, catch: Any, recruits: Any, survival: Survival) -> Any:
    """Numbers at the end of a step, before process error. Negative if the catch exhausts them."""
    return numbers * survival.present - catch * survival.caught + recruits * survival.recruited


def smooth_log_change(
    log_numbers: Any, catch: Any, recruits: Any, survival: Survival, xp: Any = np
) -> Any:
    """The logarithm of `next_numbers` over numbers, without the cliff where the stock runs out.

    A sampler cannot follow that cliff. The two differ by under 0.15% while 15% of the stock is
    left after a step.
    """
    each = xp.exp(-log_numbers)
    change = next_numbers(1.0, catch * each, recruits * each, survival)
    return rounded_log(change, ROUNDING, xp)


def mid_step(start: Any, end: Any) -> Any:
    """The numbers that an index measures."""
    return (start + end) / 2


def log_variance(cv: Any, xp: Any = np) -> Any:
    """The variance of the logarithm of a lognormal error."""
    return xp.log1p(cv**2)
