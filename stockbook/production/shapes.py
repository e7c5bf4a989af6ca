"""The names of production curves, and resilience classes."""

from collections.abc import Mapping
from numbers import Real

from stockbook.core.arguments import one_of, real_number
from stockbook.core.language import Text, refusal, say
from stockbook.core.priors import Prior
from stockbook.production.curves import bmsy_over_k

SMALLEST_M, LARGEST_M = 0.05, 20.0

_M_OF_SHAPE = {"fox": 1.0, "schaefer": 2.0, "pella": None}
_R_OF_RESILIENCE = {
    "very low": (0.015, 0.1),
    "low": (0.05, 0.5),
    "medium": (0.2, 1.0),
    "high": (0.6, 1.5),
}


def resolve_shape(shape: str | float) -> tuple[str, float | None]:
    """The curve's name and its m, which is None if it is to be estimated."""
    if isinstance(shape, Real):
        return "pella", real_number("shape", shape, at_least=SMALLEST_M, at_most=LARGEST_M)
    name = str(one_of("shape", shape, _M_OF_SHAPE))
    return name, _M_OF_SHAPE[name]


def known_shape(shape: str | float) -> tuple[str, float]:
    """The same, where there are no data to estimate m from."""
    name, m = resolve_shape(shape)
    if m is None:
        raise refusal("The shape must be known here.", "Give m itself, such as 1.5.")
    return name, m


def shape_name(shape: str) -> Text:
    """The curve's name for display."""
    name = {"fox": "Fox", "schaefer": "Schaefer", "pella": "Pella–Tomlinson"}[shape]
    return say("{name}", name=name)


def shape_for(bmsy_k: float) -> float:
    """The Pella–Tomlinson m that puts Bmsy at this share of K, to pass as `shape`."""
    from scipy.optimize import brentq  # slow to import, and results do not need it

    target = real_number("bmsy_k", bmsy_k, at_least=0.05, at_most=0.85)
    return float(brentq(lambda m: bmsy_over_k(m) - target, SMALLEST_M, LARGEST_M))


def resilience_range(resilience: str) -> tuple[float, float]:
    """The range of Schaefer's r for a FishBase resilience class."""
    return _R_OF_RESILIENCE[one_of("resilience", resilience, _R_OF_RESILIENCE)]


def check_one_growth_prior(given: Mapping[str, Prior], resilience: str | None) -> None:
    """r, Fmsy and the resilience class all say the same thing."""
    sources = [key for key in ("r", "Fmsy") if key in given] + ["resilience"] * bool(resilience)
    if len(sources) > 1:
        raise refusal(
            "{sources} each set how fast the stock grows.",
            "Give only one of them.",
            sources=sources,
        )
