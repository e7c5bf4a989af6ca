"""What the user knows, in words or as priors, completed by what is typical of assessed stocks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stockbook.core.arguments import instance_of, one_of
from stockbook.core.language import Text, refusal
from stockbook.core.priors import Fixed, LogNormal, LogUniform, Prior, given_priors
from stockbook.core.symbols import symbol
from stockbook.data.life_history import LifeHistory
from stockbook.data.stock import Stock
from stockbook.production.assessment.life_history import life_history_priors
from stockbook.production.assessment.problem import ALTERNATIVES
from stockbook.production.assessment.settings import SETTINGS, Spread
from stockbook.production.bayes.priors import check_k_prior
from stockbook.production.observations import Observations, by_index

RESILIENCE = ("very low", "low", "medium", "high")
FIRST_STATES = ("lightly fished", "fully fished", "depleted")
_OTHERS = ("m", "sigma_process", "sigma_F", "final_depletion", "q", "sigma")


@dataclass(frozen=True)
class Knowledge:
    """A prior for every parameter, the names of those that are defaults, and what was assumed."""

    priors: dict[str, Prior]
    defaults: tuple[str, ...]
    notes: tuple[Text, ...]


def _lognormal(spread: Spread, scale: float = 1.0) -> Prior:
    return LogNormal(median=spread[0] * scale, sdlog=spread[1])


def _of_class(option: str, word: str, classes: tuple[str, ...]) -> Prior:
    return _lognormal(getattr(SETTINGS, one_of(option, word, classes).replace(" ", "_")))


def complete_priors(
    stock: Stock,
    seen: Observations,
    priors: Mapping[str, Any] | None,
    *,
    resilience: str | None = None,
    first_state: str | Prior | float | None = None,
    life_history: LifeHistory | None = None,
) -> Knowledge:
    """The priors of an assessment. Two statements about the same thing are refused."""
    names = [name for pair in ALTERNATIVES.values() for name in pair] + list(_OTHERS)
    names += [f"{key}[{name}]" for key in ("q", "sigma") for name in stock.index.columns]
    given, notes = given_priors(priors, names), []
    sources = {
        role: {n: (n, given.pop(n)) for n in pair if n in given}
        for role, pair in ALTERNATIVES.items()
    }
    if resilience is not None:
        sources["growth"]["resilience="] = ("Fmsy", _of_class("resilience", resilience, RESILIENCE))
    if isinstance(first_state, str):
        first_state = _of_class("first_state", first_state, FIRST_STATES)
    if first_state is not None:
        [sources["start"]["first_state="]] = given_priors(
            {"first_state": first_state}, names
        ).items()
    if life_history is not None:
        instance_of("life_history", life_history, LifeHistory, "sb.LifeHistory(M=0.3, K=0.2)")
        derived, note = life_history_priors(life_history)
        sources["growth"]["life_history="] = ("Fmsy", derived["Fmsy"])
        given.setdefault("m", derived["m"])
        notes.append(note)

    defaults = {
        "MSY": _lognormal(SETTINGS.msy_over_mean_catch, float(stock.catch.mean())),
        "Fmsy": _lognormal(SETTINGS.fmsy),
        "first_state": _lognormal(SETTINGS.first_state),
    }
    chosen: dict[str, Prior] = {}
    for role, stated in sources.items():
        if stated:
            chosen |= _the_only(stated)
            del defaults[ALTERNATIVES[role][0]]
    defaults["m"] = _lognormal(SETTINGS.m)
    defaults["sigma_process"] = _lognormal(SETTINGS.sigma_process)
    defaults["sigma_F"] = _lognormal(SETTINGS.sigma_f)
    chosen |= {name: given[name] for name in (*defaults, "final_depletion") if name in given}
    for position, index in enumerate(seen.names):
        own = seen.series == position
        scale = float(np.exp(seen.log_index[own].mean()) / stock.catch.max())
        # Yearly CVs account for part of the scatter, so less is expected on top of them.
        extra = 0.6 if seen.known_variance[own].any() else 1.0
        usual = {
            "q": LogUniform(1e-6 * scale, 1e3 * scale),
            "sigma": _lognormal(SETTINGS.sigma, extra),
        }
        for parameter, default in usual.items():
            key = by_index(parameter, seen.names)[position]
            defaults[key] = default
            if prior := given.get(f"{parameter}[{index}]", given.get(parameter)):
                chosen[key] = prior
    _check_possible(stock, chosen)
    kept = tuple(name for name in defaults if name not in chosen)
    return Knowledge(chosen | {name: defaults[name] for name in kept}, kept, tuple(notes))


def _the_only(stated: Mapping[str, tuple[str, Prior]]) -> dict[str, Prior]:
    """A refit gives both the words and the prior that they led to, which is no conflict."""
    first, *others = stated.values()
    if any(other != first for other in others):
        raise refusal(
            "{sources} describe the same thing.",
            "Give only one of them.",
            sources=[source.rstrip("=") for source in stated],
        )
    return dict([first])


def _check_possible(stock: Stock, chosen: Mapping[str, Prior]) -> None:
    for name, prior in chosen.items():
        if isinstance(prior, Fixed) and prior.value == 0:
            raise refusal(
                "`{name}` cannot be fixed at zero.",
                "Give a positive value or a prior.",
                name=symbol(name),
            )
    if "K" in chosen:
        check_k_prior(stock, chosen["K"])
