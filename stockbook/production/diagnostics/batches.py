"""One call for many fits: a sensitivity grid, several methods, or several stocks."""

import inspect
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

import pandas as pd

from stockbook.core.arguments import chosen_seed, instance_of, one_of, whole_number
from stockbook.core.language import Text, joining, listing, refusal, say, verbatim
from stockbook.core.methods import METHODS
from stockbook.core.priors import Prior
from stockbook.core.symbols import index_label
from stockbook.data.stock import Stock
from stockbook.indices.combining import combine_indices
from stockbook.inference.parallel import run_batch
from stockbook.production.diagnostics.comparison import Comparison, comparison
from stockbook.production.diagnostics.jobs import Job, attempt, repeat
from stockbook.production.observations import checked_stock
from stockbook.production.result import ProductionFit

_MOST_FITS = 1000
_USUAL_METHODS = ("equilibrium", "dynamic", "catch_msy", "bayes")
_BASE = say("base")


def _check_count(count: int) -> None:
    whole_number(str(say("The number of fits")), count, 1, _MOST_FITS)


def _run(
    function: str, jobs: Mapping[Text, Job], executor: Executor | None, **about: Any
) -> Comparison:
    _check_count(len(jobs))
    outcomes = run_batch(attempt, jobs.values(), say("Fitting"), executor)
    return comparison(function, dict(zip(jobs, outcomes, strict=True)), **about)


def _labels() -> dict[str, Text]:
    """By key, the methods that a batch may be asked for."""
    return {key: method.label for key, method in METHODS.items() if method.label}


def _job(key: str, stock: Stock, seed: int, options: Mapping[str, Any]) -> Job:
    method = METHODS[one_of("method", key, _labels())]
    _, *parameters = inspect.signature(method.fit).parameters.values()
    if not any(each.kind is each.VAR_KEYWORD for each in parameters):  # or it checks its own
        for name in options:
            one_of(f"{key}: option", name, [each.name for each in parameters])
    seeded = {"seed": seed} if method.takes_seed else {}
    return Job(method.fit, stock, {**seeded, **options, **method.fixed})


def compare_methods(
    stock: Stock,
    methods: Sequence[str] | Mapping[str, Mapping[str, Any]] = _USUAL_METHODS,
    *,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Comparison:
    """Fit one stock by "equilibrium", "dynamic", "catch_msy" and "bayes", or by those listed.

    "assess" may be listed too.
    To give a method options, pass a dict such as `{"equilibrium": {"lag": 3}, "bayes": {}}`.
    """
    listed = [methods] if isinstance(methods, str) else methods
    chosen = methods if isinstance(methods, Mapping) else {method: {} for method in listed}
    seed = chosen_seed(seed)
    jobs = {method: _job(method, checked_stock(stock), seed, chosen[method]) for method in chosen}
    labelled = {_labels()[method]: job for method, job in jobs.items()}
    return _run("compare_methods", labelled, executor, seed=seed)


def assess_stocks(
    stocks: Mapping[str, Stock] | Iterable[Stock],
    *,
    method: str = "bayes",
    seed: int | None = None,
    executor: Executor | None = None,
    **options: Any,
) -> Comparison:
    """Fit every stock by one method. One that cannot be fitted is listed with its reason.

    `method` is "assess", "bayes", "equilibrium", "dynamic" or "catch_msy". `options` are its own.
    """
    if not isinstance(stocks, Mapping):
        every = [
            checked_stock(stock) for stock in ([stocks] if isinstance(stocks, Stock) else stocks)
        ]
        stocks = {stock.name: stock for stock in every}
        if len(stocks) < len(every):
            raise refusal(
                "Two stocks have the same name.", "Rename one, or give a dict of stocks by label."
            )
    seed = chosen_seed(seed)
    jobs = {
        _text(name): _job(method, checked_stock(stock), seed, options)
        for name, stock in stocks.items()
    }
    return _run("assess_stocks", jobs, executor, seed=seed, same_stock=False)


def _text(label: Any) -> Text:
    return verbatim(str(label))


def _without_creep(stock: Stock, used: Sequence[str], creep: Any) -> Stock:
    if not isinstance(creep, Mapping):
        if len(used) > 1:
            raise refusal(
                "With several indices, say which ones creep, as in {example}.",
                example='creep={"middle": {"commercial": 0.0266}}',
            )
        creep = dict.fromkeys(used, creep)
    indices = dict(stock.index.items())
    for name, rate in creep.items():
        series = pd.DataFrame({name: indices[one_of("creep", name, indices)]})
        indices[name] = combine_indices(series, creep={name: rate}).index["index"]
    return stock.replace(index=indices, cv=stock.cv)


def _scenarios(name: str, given: Any) -> dict[Text, Any]:
    """One axis of the grid. A list of plain values labels itself."""
    if isinstance(given, Mapping) and given:
        return {_text(label): value for label, value in given.items()}
    if name not in ("priors", "catch", "stock") and isinstance(given, list | tuple) and given:
        return {_own_label(name, value): value for value in given}
    raise refusal(
        "{name} needs its scenarios by label, as in {name}={{'low': ..., 'high': ...}}.", name=name
    )


def _own_label(name: str, value: Any) -> Text:
    if name == "index" and value is not None:
        return listing(map(index_label, [value] if isinstance(value, str) else value))
    return _text(f"{name}={value}")


def _creep_is_fitted(fit: ProductionFit, creep: Any) -> bool:
    """Whether a scenario's creep goes to the model, in place of being taken out of the index."""
    rates = creep.values() if isinstance(creep, Mapping) else [creep]
    uncertain = any(isinstance(rate, Prior) for rate in rates)
    return "creep" in fit.record.settings and (uncertain or bool(fit.record.settings["creep"]))


def _scenario(fit: ProductionFit, changes: dict[str, Any]) -> Job:
    stock = checked_stock(changes.pop("stock", fit.stock))
    if "catch" in changes:
        stock = stock.replace(catch=changes.pop("catch"))
    if "creep" in changes and not _creep_is_fitted(fit, changes["creep"]):
        used = stock.select(changes.get("index", fit.record.settings.get("index"))).index.columns
        stock = _without_creep(stock, list(used), changes.pop("creep"))
    if "priors" in changes or "resilience" in changes:
        new = dict(instance_of("priors", changes.get("priors", {}), dict, '{"wide": {"K": ...}}'))
        kept = dict(fit.record.settings["priors"])
        if {"r", "Fmsy"} & set(new) or changes.get("resilience"):  # each replaces the others
            kept = {name: prior for name, prior in kept.items() if name not in ("r", "Fmsy")}
            changes.setdefault("resilience", None)
        changes["priors"] = kept | new
    return repeat(fit, stock, **changes)


def sensitivity(fit: ProductionFit, *, executor: Executor | None = None, **axes: Any) -> Comparison:
    """Refit over every combination of the scenarios given, and compare with the fit itself.

    Each axis is a dict of scenarios by label or, for plain values, a list:
        priors: the priors that change, as in `{"wide K": {"K": Uniform(2e3, 2e6)}}`.
        catch: catch series, such as with and without discards.
        creep: yearly gains in fishing power to remove, as a rate or a dict of rates by index.
            For a Bayesian fit they may be priors, and they replace its own creep.
        stock: whole stocks, such as one for each way of combining indices.
        index, shape, lag, or any other option of the fit: its values.
    """
    instance_of("fit", fit, ProductionFit, "sb.bayes_fox(stock)")
    options = [name for name in fit.record.settings if name != "method"]
    accepted = ["catch", "stock", *(["creep"] if fit.indices else []), *options]
    grid = {one_of("sensitivity", name, accepted): _scenarios(name, axes[name]) for name in axes}
    _check_count(math.prod(map(len, grid.values())) if grid else 0)
    jobs = {
        joining(labels, " / "): _scenario(
            fit, {name: grid[name][label] for name, label in zip(grid, labels, strict=True)}
        )
        for labels in itertools.product(*grid.values())
    }
    outcomes = run_batch(attempt, jobs.values(), say("Sensitivity"), executor)
    # A scenario that the user calls "base" takes the place of the fit itself.
    base = {} if _BASE.en in (label.en for label in jobs) else {_BASE: fit}
    return comparison(
        "sensitivity", base | dict(zip(jobs, outcomes, strict=True)), seed=fit.record.seed
    )
