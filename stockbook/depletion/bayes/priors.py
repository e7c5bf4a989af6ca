"""The priors of a depletion fit: the user's, completed by defaults that scale with the data."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from stockbook.core.arguments import one_of
from stockbook.core.language import refusal
from stockbook.core.priors import (
    Beta,
    Fixed,
    InverseGamma,
    LogNormal,
    LogUniform,
    Prior,
    Uniform,
    given_priors,
)
from stockbook.core.symbols import symbol
from stockbook.depletion.labels import Names, keyed
from stockbook.depletion.series import Series

# 95% between 0.05 and 0.7. It rules out a CV near zero, which a short season could suggest by luck.
_CV = InverseGamma(2.5, 0.3)
# Chance changes in numbers add up over time, so their CV grows as the root of the step's length.
# Over a month it is 95% between 0.036 and 0.23. It is kept from zero for the same reason.
_PROCESS_SHAPE, _MONTHLY_PROCESS_SCALE = 5, 0.37
_LEAST_CV_PROCESS = 0.001  # stands for none, which the states could not be sampled under


class _Slot(NamedTuple):
    """The keys that may set a parameter's prior, the most specific first, and its default."""

    keys: tuple[str, ...]
    default: Prior


def has_equal_errors(process_error: str | None, priors: Any) -> bool:
    """Whether one CV serves both errors. By default it does if only `cv` has a prior."""
    if one_of("process_error", process_error, ("separate", "equal", None)):
        return process_error == "equal"
    given = {str(key).partition("[")[0] for key in priors} if isinstance(priors, Mapping) else ()
    return "cv" in given and "cv_process" not in given


def complete_priors(
    series: Sequence[Series], names: Names, priors: Mapping[str, Any] | None, recruiting: set[str]
) -> tuple[dict[str, Prior], tuple[str, ...]]:
    """A prior for every parameter, and the keys of those that are defaults.

    `recruiting` are the seasons in which a second recruitment arrives, or is yet to.
    """
    slots = _slots(series, names, recruiting)
    accepted = {key: None for slot in slots.values() for key in slot.keys}
    given = given_priors(priors, sorted(accepted, key=lambda key: "[" in key))
    completed: dict[str, Prior] = {}
    defaults = []
    for name, slot in slots.items():
        chosen = next((given[key] for key in slot.keys if key in given), None)
        if slot.keys[-1] == "alpha_R" and isinstance(slot.default, Fixed):
            _refuse_recruits_without_arrival(chosen, bool(recruiting))
            completed[name] = slot.default
        elif chosen is None:
            completed[name] = slot.default
            defaults.append(name)
        else:
            completed[name] = _checked(name, slot.keys[-1], chosen)
    return completed, tuple(defaults)


def _slots(series: Sequence[Series], names: Names, recruiting: set[str]) -> dict[str, _Slot]:
    slots = {}
    for group in [series] if names.pooled else [[one] for one in series]:
        season = group[0].label
        own = [] if names.pooled else [season]
        for position, index in enumerate(names.indices):
            logs = [one.log_index[:, position] - np.log(one.catch.sum()) for one in group]
            if np.isfinite(ratios := np.concatenate(logs)).any():
                scale = float(np.exp(np.nanmean(ratios)))
                keys = (keyed("q", *own, index), keyed("q", *own) if own else keyed("q", index))
                slots[names.q(season, index)] = _Slot(
                    (*keys, keyed("q", index), "q"), LogUniform(1e-6 * scale, 1e4 * scale)
                )
        slots[names.cv(season)] = _Slot((keyed("cv", *own), "cv"), _CV)
        if not names.equal_errors:
            size = _MONTHLY_PROCESS_SCALE * np.sqrt(np.mean([one.months for one in group]))
            slots[names.cv_process(season)] = _Slot(
                (keyed("cv_process", *own), "cv_process"),
                InverseGamma(_PROCESS_SHAPE, round(float(size), 3)),
            )
    if names.variant == "hierarchical":
        slots["q_spread"] = _Slot(("q_spread",), LogNormal(median=0.2, sdlog=0.7))
    by_season = {}
    for one in series:
        if names.variant == "informed":
            seasonal: dict[str, Prior] = {"h": Beta(2, 8)}
        else:
            seasonal = {"N1": LogNormal(median=3 * float(one.catch.sum()), sdlog=1.5)}
        seasonal["alpha_R"] = Uniform(0, 1) if one.label in recruiting else Fixed(0)
        for name, prior in seasonal.items():
            by_season[names.seasonal(name, one.label)] = _Slot(
                (keyed(name, one.label), name), prior
            )
    return slots | by_season if names.pooled else by_season | slots


def _refuse_recruits_without_arrival(prior: Prior | None, any_arrival: bool) -> None:
    if prior is not None and prior != Fixed(0) and not any_arrival:
        raise refusal(
            "`alpha_R` has a prior, but no recruits arrive in these seasons.",
            "Give the seasons an arrival pattern, or remove that prior.",
        )


def _checked(name: str, parameter: str, prior: Prior) -> Prior:
    if parameter == "cv_process" and isinstance(prior, Fixed):
        return Fixed(max(prior.value, _LEAST_CV_PROCESS))
    if prior == Fixed(0) and parameter != "alpha_R":
        raise refusal(
            "`{name}` cannot be fixed at zero.",
            "Give a positive value, or a prior.",
            name=symbol(name),
        )
    return prior
