"""Whatever a working group brings, as a list of stocks, each with its advice or its fault."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

import pandas as pd

from stockbook.core.arguments import one_of
from stockbook.core.errors import DataError
from stockbook.core.language import Text, refusal, say, sentences, verbatim
from stockbook.data.stock import Stock
from stockbook.data.stock_reading.columns import Request
from stockbook.data.stock_reading.reader import stocks_and_failures
from stockbook.inference.parallel import run_batch
from stockbook.management.recommendation import Recommendation
from stockbook.management.recommending import recommend
from stockbook.production.assessment.fit import assess
from stockbook.production.diagnostics.comparison import Comparison
from stockbook.production.result import ProductionFit

_NO_REASON = verbatim("")


@dataclass(frozen=True)
class Entry:
    """One stock of the report. With a `reason` it was not assessed, but may still have advice."""

    label: str
    stock: Stock | None = None
    fit: ProductionFit | None = None
    advice: Recommendation | None = None
    reason: Text = _NO_REASON

    @property
    def trusted(self) -> ProductionFit | None:
        """The fit, if it gives the state of the stock."""
        return self.fit if self.advice is not None and self.advice.state is not None else None


def entries_of(stocks: Any, rule: Any, engine: str, seed: int) -> list[Entry]:
    """Each stock assessed unless it comes with a fit, and advised on."""
    one_of("engine", engine, ("fast", "auto", "nuts"))
    given = _labelled(stocks)
    work = partial(_entry, rule=rule, engine=engine, seed=seed)
    return run_batch(work, given.items(), say("Assessing"), None)


def _labelled(stocks: Any) -> dict[str, Any]:
    if isinstance(stocks, str | PathLike | pd.DataFrame):
        read, failures = stocks_and_failures(stocks, Request())
        return {**read, **failures}
    if isinstance(stocks, Comparison):
        return {key: stocks.fits.get(key) or stocks.failures[key] for key in stocks.labels}
    if isinstance(stocks, Mapping):
        pairs = [(str(label), each) for label, each in stocks.items()]
    else:
        every = stocks if isinstance(stocks, Iterable) else [stocks]
        pairs = [(getattr(getattr(each, "stock", each), "name", ""), each) for each in every]
    kinds = Stock | ProductionFit | DataError | Text
    if not pairs or not all(isinstance(each, kinds) for _, each in pairs):
        raise refusal(
            'Give a file of stocks, or stocks and their fits by label, as in {{"thiof": '
            'sb.assess(thiof), "gamba": gamba}}.'
        )
    if len(dict(pairs)) < len(pairs):
        raise refusal("Two stocks have the same name.", "Give a dict, with a label for each.")
    return dict(pairs)


def _entry(job: tuple[str, Any], *, rule: Any, engine: str, seed: int) -> Entry:
    label, given = job
    if isinstance(given, DataError | Text):
        return Entry(label, reason=given.text if isinstance(given, DataError) else given)
    stock, fit, reasons = (
        (given, None, []) if isinstance(given, Stock) else (given.stock, given, [])
    )
    if fit is None:
        try:
            fit = assess(stock, engine=engine, seed=seed)
        except DataError as error:
            reasons.append(error.text)
    reasons += [check.message for check in getattr(fit, "findings", ()) if check.status == "fail"]
    # With no fit, a rule that needs a model gives way to the default, as it does after a failure.
    own_rule = None if fit is None and getattr(rule, "_needs_model", False) else rule
    try:
        advice = recommend(fit or stock, own_rule)
    except DataError as error:
        return Entry(label, stock, fit, reason=sentences([*reasons, error.text]))
    return Entry(label, stock, fit, advice, sentences(reasons))
