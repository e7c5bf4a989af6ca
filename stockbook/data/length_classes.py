"""Lengths as written, put on a grid of equal classes."""

import numpy as np

from stockbook.core.arguments import whole_number
from stockbook.core.language import number, refusal, say, to_type

MAX_CLASSES = 3000
_TICKS = 10_000  # to a centimetre: whole ticks keep 0.3 in the class that starts at 0.3


def ticks(lengths: np.ndarray | float) -> np.ndarray:
    """Lengths as whole numbers, which divide exactly."""
    return np.round(np.asarray(lengths) * _TICKS).astype(np.int64)


def floored(lengths: np.ndarray, width: float, origin: float = 0.0) -> np.ndarray:
    """The lower edge of each length's class."""
    start, step = ticks(origin), ticks(width)
    return (start + (ticks(lengths) - start) // step * step) / _TICKS


def grid(first: float, last: float, width: float) -> np.ndarray:
    """Every lower edge from `first` to `last`."""
    label = say("The number of length classes (check the longest fish, or use wider classes)")
    whole_number(str(label), round((last - first) / width) + 1, 1, MAX_CLASSES)
    return np.arange(int(ticks(first)), int(ticks(last)) + 1, int(ticks(width))) / _TICKS


def spacing(lengths: np.ndarray) -> float:
    """The largest step of which every gap between these lengths is a multiple, or 0."""
    return float(np.gcd.reduce(np.diff(np.unique(ticks(lengths))))) / _TICKS


def class_width(lengths: np.ndarray, counts: np.ndarray, given: float | None) -> float:
    """The width of the classes that a table lists, which must all be equal."""
    step = spacing(lengths)
    if given is not None:
        if ticks(step) % ticks(given):
            raise refusal(
                "The classes are {step} cm apart, so they cannot be {width} cm wide.",
                to_type(
                    "Give no width, then merge classes, as in lengths.regroup({width}).",
                    plain="Give no width, then merge classes.",
                ),
                step=number(step, None),
                width=number(given, None),
            )
        return given
    if not step:
        raise refusal(
            "There is a single length class.",
            to_type(
                "Check the column of lengths, or give width=.",
                "width",
                plain="Check the column of lengths.",
            ),
        )
    edges, place = np.unique(ticks(lengths), return_inverse=True)
    totals = np.bincount(place, counts)
    full = totals >= max(10, 0.01 * totals.sum())
    # A sparse tail skips classes. Between two well-filled ones, a gap means a wider class.
    wider = np.flatnonzero((np.diff(edges) > ticks(step)) & full[:-1] & full[1:])
    if len(wider):
        raise refusal(
            "The classes seem unequal: {low} cm is followed by {high} cm, though the step is "
            "{step} cm.",
            "Merge them into equal classes.",
            to_type(
                "If those between are truly empty, add them with a count of 0, or give width=.",
                "width",
                plain="If those between are truly empty, add them with a count of 0.",
            ),
            low=number(edges[wider[0]] / _TICKS, None),
            high=number(edges[wider[0] + 1] / _TICKS, None),
            step=number(step, None),
        )
    return step
