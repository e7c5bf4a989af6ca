"""Repeat a fit with every option kept, except those asked to change."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from stockbook.core.errors import DataError
from stockbook.core.language import Text
from stockbook.data.stock import Stock
from stockbook.production.assessment.fit import assess
from stockbook.production.bayes.fit import bayes_production
from stockbook.production.catch_only import catch_msy
from stockbook.production.classical import fit_production
from stockbook.production.ensembles import Ensemble
from stockbook.production.result import ProductionFit

Method = Callable[..., ProductionFit]

_FUNCTIONS: dict[str, Method] = {
    "assess": assess,
    "bayes_production": bayes_production,
    "fit_production": fit_production,
    "catch_msy": catch_msy,
}


@dataclass(frozen=True)
class Job:
    """One fit, to be made here or on a worker."""

    method: Method
    stock: Stock
    options: Mapping[str, Any]


def repeat(fit: ProductionFit, stock: Stock, **changes: Any) -> Job:
    """The call that made `fit`, seed included, on `stock` and with `changes`."""
    if isinstance(fit, Ensemble):
        raise DataError(fit._why_no_index())
    seed = {} if fit.record.seed is None else {"seed": fit.record.seed}
    return Job(_FUNCTIONS[fit.record.function], stock, fit.record.settings | seed | changes)


def attempt(job: Job) -> ProductionFit | Text:
    """The fit, or why it could not be made, so that one failure does not stop a batch."""
    try:
        return job.method(job.stock, **job.options)
    except DataError as error:
        return error.text
