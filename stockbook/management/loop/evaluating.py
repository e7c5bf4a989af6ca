"""`evaluate`: test harvest rules in closed loop."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import asdict
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import chosen_seed, instance_of, one_of, whole_number
from stockbook.core.checks import Check
from stockbook.core.language import Text, number, percent, say, sentences, verbatim
from stockbook.core.progress import progress
from stockbook.core.record import new_record
from stockbook.data.life_history import LifeHistory
from stockbook.management.loop.aged import AgedStock
from stockbook.management.loop.assessor import Assessor
from stockbook.management.loop.conditions import Conditions, cases_of
from stockbook.management.loop.result import Evaluation
from stockbook.management.loop.run import Loop
from stockbook.management.loop.world import fitted_world, simulated_world
from stockbook.management.projection import MOST_YEARS, assumptions
from stockbook.management.recommending import DEFAULT_RULE
from stockbook.management.rules.base import ConstantCatch, ConstantEffort, Rule
from stockbook.management.rules.modelled import HockeyStick
from stockbook.management.rules.own import as_rule
from stockbook.production.assessment.fit import assess
from stockbook.production.assessment.result import Assessment
from stockbook.production.result import BiomassFit

_USUAL_RULES: dict[str, tuple[Text, Rule]] = {
    "recommended": (say("Recommended rule"), DEFAULT_RULE),
    "hockey_stick": (say("Standard hockey stick"), HockeyStick()),
    "constant_effort": (say("Last effort"), ConstantEffort()),
    "constant_catch": (say("Recent catch"), ConstantCatch()),
}
_MOST_RULES, _MOST_FUTURES = 30, 5000


def evaluate(
    fit: BiomassFit | AgedStock,
    rules: Mapping[str, Rule | Callable[[Any], float]] | None = None,
    *,
    years: int = 20,
    futures: int | None = None,
    every: int | None = None,
    refit: bool | Mapping[str, Any] = False,
    control: str = "catch",
    life_history: LifeHistory | AgedStock | None = None,
    index_cv: float | None = None,
    catch_cv: float = 0.1,
    implementation_cv: float = 0.1,
    creep: float = 0.0,
    unreported: float = 0.0,
    poor_recruitment: float = 0.0,
    robustness: bool | Mapping[str, Mapping[str, float]] = False,
    executor: Executor | None = None,
    seed: int | None = None,
) -> Evaluation:
    """Manage simulated futures by each rule, which sees only their data, and compare the outcomes.

    Args:
        fit: an assessment, whose draws are the true stocks, or an `AgedStock` with its own past.
        rules: by name, harvest rules or your own functions. By default, four usual ones.
        futures: 500 by default, or 100 if each must be assessed.
        every: the years between limits. 1 by default, or 3 with refits.
        refit: run `assess` for each limit, with the fit's options or those given as a dict.
            Otherwise the first assessment's curves are kept, and biomass follows the index.
        control: whether the advice is applied as a "catch" or as an "effort".
        life_history: makes the truth a stock structured by age, with each draw's MSY and status.
        index_cv: the error of the indices. By default, as fitted.
        catch_cv: the error of the reported catch.
        implementation_cv: the error with which a limit is taken.
        creep: the yearly gain in fishing power, unknown to the rule, in indices and in effort.
        unreported: the catch taken beyond what is reported, as a share of it.
        poor_recruitment: the share of recruitment lost for five years.
        robustness: True adds three cases: creep of 2%, 20% unreported, and half the recruitment.
            Or give your own by name, as changes to the six arguments above.
        executor: runs the refits, as `ProcessPoolExecutor()` or Dask's `client.get_executor()`.
        seed: the fit's own by default.

    >>> import stockbook as sb
    >>> rules = {"trend": sb.management.IndexRule(), "effort": sb.management.ConstantEffort()}
    >>> tested = sb.management.evaluate(sb.management.AgedStock(), rules, seed=1)
    >>> tested.summary()[["p_green", "p_low", "catch", "variation"]].shape
    (2, 4)
    """
    if not isinstance(fit, AgedStock):
        instance_of("fit", fit, BiomassFit, "sb.assess(stock), sb.management.AgedStock(life)")
    fitted = None if isinstance(fit, AgedStock) else fit
    named = _named_rules(rules)
    refits = isinstance(refit, Mapping) or one_of("refit", refit, (True, False))
    modelled = any(rule._needs_model for _, rule in named.values())
    costly = modelled and (refits or fitted is None)
    futures = (100 if costly else 500) if futures is None else futures
    futures = whole_number("futures", futures, 1, _MOST_FUTURES)
    years = whole_number("years", years, 1, MOST_YEARS)
    every = whole_number("every", (3 if refits else 1) if every is None else every, 1, MOST_YEARS)
    by_effort = one_of("control", control, ("catch", "effort")) == "effort"
    if executor is not None:
        instance_of("executor", executor, Executor, "ProcessPoolExecutor(), client.get_executor()")
    base = Conditions(index_cv, catch_cv, implementation_cv, creep, unreported, poor_recruitment)
    cases = cases_of(base, robustness)
    seed = chosen_seed(fitted.record.seed if seed is None and fitted else seed)

    aged = life_history if isinstance(life_history, AgedStock | None) else AgedStock(life_history)
    rng = np.random.default_rng([seed, 2])
    if isinstance(fit, AgedStock):
        one_of("life_history", life_history, [None])
        world, aged = simulated_world(fit, base, futures, years, rng), fit
    else:
        world = fitted_world(fit, aged, futures, years, rng)
    options = _assess_options(fitted, refit)
    assessor = Assessor(world, fitted, bool(refits), options, seed, executor)
    loop = Loop(world, assessor, years, every, by_effort, seed)
    truth, unanswered = _run_all(
        loop, [r for _, r in named.values()], [c for _, c in cases.values()]
    )

    settings = asdict(base) | {
        "rules": {key: repr(rule) for key, (_, rule) in named.items()},
        "years": years,
        "futures": futures,
        "every": every,
        "refit": options if refits else False,
        "control": control,
        "life_history": aged,
        "robustness": {key: asdict(case) for key, (_, case) in list(cases.items())[1:]},
    }
    if fitted is None:
        record = new_record("evaluate", settings, data_hash="", simulated=True, seed=seed)
    else:
        record = fitted._record_for("evaluate", settings, seed)
    labels = {key: label for key, (label, _) in named.items()}
    inherited = assumptions(fitted) if fitted and aged is None else ()
    return Evaluation(
        record=record,
        findings=(*(fitted.findings if fitted else ()), *_answer_checks(labels, unanswered)),
        notes=(_design(loop, base, aged is not None, modelled), *world.notes, *inherited),
        name=fitted.stock.name if fitted else "",
        unit=fitted.stock.unit if fitted else "t",
        years=pd.Index(world.years[-1] + 1 + np.arange(years), name="year"),
        rules=labels,
        descriptions={key: rule.describe() for key, (_, rule) in named.items()},
        cases={key: label for key, (label, _) in cases.items()},
        truth=truth,
        msy=world.population.msy,
    )


def _named_rules(rules: Any) -> dict[str, tuple[Text, Rule]]:
    if rules is None:
        return _USUAL_RULES
    instance_of("rules", rules, Mapping, '{"hockey": sb.management.HockeyStick()}')  # type: ignore[type-abstract]
    whole_number(str(say("The number of rules")), len(rules), 1, _MOST_RULES)
    return {str(key): (verbatim(str(key)), as_rule(rule)) for key, rule in rules.items()}


def _assess_options(fit: BiomassFit | None, refit: Any) -> dict[str, Any]:
    """An assessment's own options, or those of any other fit that `assess` reads the same way."""
    accepted = [n for n in signature(assess).parameters if n not in ("stock", "engine", "seed")]
    shared = accepted if isinstance(fit, Assessment) else ["index_timing", "creep", "fixed_cv"]
    settings = {} if fit is None else fit.record.settings
    # The loop's data hold only the indices fitted.
    options = {key: settings[key] for key in shared if key in settings and key != "index"}
    if fit is not None:
        unused = set(fit.stock.index.columns) - set(fit.indices)
        unused |= {f"{key}[{name}]" for key in ("q", "sigma") for name in unused}
        for key, value in options.items():
            if isinstance(value, Mapping):
                options[key] = {name: v for name, v in value.items() if name not in unused}
    given = refit if isinstance(refit, Mapping) else {}
    return options | {one_of("refit", key, accepted): value for key, value in given.items()}


def _run_all(
    loop: Loop, rules: list[Rule], cases: list[Conditions]
) -> tuple[np.ndarray, np.ndarray]:
    """The truth by case and rule, and by rule the largest share of limits left unanswered."""
    runs: list[tuple[np.ndarray, float]] = []
    with progress(say("Testing rules")) as advance:

        def report(share: float) -> None:
            advance((len(runs) + share) / (len(cases) * len(rules)))

        for conditions in cases:
            for rule in rules:
                runs.append(loop.run(rule, conditions, report))
    truth, unanswered = (np.array(each) for each in zip(*runs, strict=True))
    shape = (len(cases), len(rules))
    return truth.reshape(*shape, *truth.shape[1:]), unanswered.reshape(shape).max(axis=0)


def _answer_checks(labels: Mapping[str, Text], unanswered: np.ndarray) -> list[Check]:
    if not unanswered.any():
        return []
    message = say(
        "These rules sometimes had no answer, and the last limit was then kept: {rules}. An "
        "assessment failed, or no past year showed the light fishing that sets a harvest rate.",
        rules=[
            say("{rule} ({share})", rule=label, share=percent(share))
            for label, share in zip(labels.values(), unanswered, strict=True)
            if share
        ],
    )
    label = say("Limits renewed")
    return [Check("answers", label, "warn", float(unanswered.max()), message)]


def _design(loop: Loop, base: Conditions, aged: bool, modelled: bool) -> Text:
    """What was simulated, in words."""
    truth = say(
        "Each rule met the same {n} simulated futures, {kind}. Limits on {what} were set {when}, "
        "and taken with an error of {error}.",
        n=number(len(loop.world.catch), None),
        kind=say("of a stock structured by age") if aged else say("drawn from the assessment"),
        what=say("effort", context="kind of column")
        if loop.by_effort
        else say("catch", context="kind of column"),
        when=say("every {n} years", n=loop.every) if loop.every > 1 else say("every year"),
        error=percent(base.implementation_cv),
    )
    again = say("The stock was assessed again each time.")
    shortcut = say(
        "The stock was not assessed again: reference points stayed as first estimated, and the "
        "estimate of biomass followed the index."
    )
    also = say("Also simulated: {what}.", what=base.mishaps())
    assessed = [again if loop.assessor.refits else shortcut] * modelled
    return sentences([truth, *assessed, *[also] * bool(base.mishaps())])
