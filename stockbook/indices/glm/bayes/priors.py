"""The priors of a Bayesian delta-GLM. That of an effect is a lognormal on its multiplier."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from stockbook.core.errors import DataError
from stockbook.core.language import say, to_type
from stockbook.core.priors import Fixed, LogNormal, Prior, TruncatedNormal, given_priors
from stockbook.indices.formulas.sample import TIME, Sample, Term
from stockbook.indices.glm.parts import Fit

EFFECT_SD = 2.5
SPREADS = {"lognormal": "sigma", "gamma": "shape"}

Group = tuple[Term, Term]

_SPREAD_PRIORS = {"sigma": TruncatedNormal(0, EFFECT_SD), "shape": LogNormal(median=1, sdlog=2)}
_GROUP_PRIOR = TruncatedNormal(0, 1)


def group_name(sample: Sample, group: Group) -> str:
    """A random term as it is written."""
    return f"{sample.name(group[0]) or 1}|{sample.name(group[1])}"


def sd_name(part: str, sample: Sample, group: Group) -> str:
    """The name of a random term's standard deviation."""
    return f"{part} {group_name(sample, group)} sd"


def effect_name(part: str, sample: Sample, term: Term) -> str:
    """The name of a fixed term's prior. The empty term is the intercept."""
    return f"{part} {sample.name(term) or 'intercept'}"


def glm_priors(
    fits: Mapping[str, Fit], groups: Mapping[str, Sequence[Group]], given: Any
) -> tuple[dict[str, Prior], tuple[str, ...]]:
    """Every prior by its full name, and the names of those left at their default."""
    priors: dict[str, Prior] = {}
    # What each name that a user may give stands for. Later entries prevail.
    meanings: dict[str, list[str]] = {"effects": []}
    effects, centred = set(), set()
    for part, fit in fits.items():
        sample = fit.sample
        level = 1.0 if part == "presence" else math.exp(sample.log_cpue.mean())
        for term in ((), *fit.terms):
            effects.add(name := effect_name(part, sample, term))
            priors[name] = LogNormal(median=1 if term else level, sdlog=EFFECT_SD)
            if term:
                meanings.setdefault(sample.name(term), []).append(name)
                meanings["effects"] += [name] * (term != TIME)
            if term and (sample.factors_in(term) or _width(fit, term) > 1):
                centred.add(name)
        if spread := SPREADS.get(fit.family):
            priors[spread] = _SPREAD_PRIORS[spread]
        for group in groups[part]:
            priors[name := sd_name(part, sample, group)] = _GROUP_PRIOR
            meanings.setdefault(group_name(sample, group), []).append(name)
    meanings |= {name: [name] for name in priors}

    chosen, checked = {}, given_priors(given, meanings)
    for key in (key for key in meanings if key in checked):
        for name in meanings[key]:
            _check(key, checked[key], is_effect=name in effects, is_centred=name in centred)
            chosen[name] = checked[key]
    return priors | chosen, tuple(name for name in priors if name not in chosen)


def _width(fit: Fit, term: Term) -> int:
    return int(fit.design.columns[term].stop - fit.design.columns[term].start)


def _check(key: str, prior: Prior, *, is_effect: bool, is_centred: bool) -> None:
    if is_effect and not isinstance(prior, LogNormal):
        fault = say(
            "The prior of “{name}” describes a multiplier, and must be a LogNormal.",
            to_type(
                "For a normal of standard deviation 0.5 on the log or logit scale, give "
                "sb.LogNormal(median=1, sdlog=0.5).",
                "priors",
            ),
            name=key,
        )
    elif is_centred and isinstance(prior, LogNormal) and not math.isclose(prior.median, 1):
        fault = say(
            "The effects of “{name}” are multiples of their own average, so their prior has a "
            "median of 1.",
            to_type("Give sb.LogNormal(median=1, sdlog={sdlog}).", "priors"),
            name=key,
            sdlog=f"{prior.sdlog:.4g}",
        )
    elif isinstance(prior, Fixed) and not prior.value:
        fault = say(
            "“{name}” cannot be 0.",
            "Give a positive value; to do without a random effect, remove it from the formula.",
            name=key,
        )
    else:
        return
    raise DataError(fault)
