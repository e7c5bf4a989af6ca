"""Repeat a fit with every option kept, except those asked to change."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from stockbook.core.errors import DataError
from stockbook.core.language import Text
from stockbook.core.methods import method_of
from stockbook.data.stock import Stock
from stockbook.production.ensembles import Ensemble
from stockbook.production.result import ProductionFit


@dataclass(frozen=True)
class Job:
    """One fit, to be made here or on a worker."""

    method: Callable[..., ProductionFit]
    stock: Stock
    options: Mapping[str, Any]


def repeat(fit: ProductionFit, stock: Stock, **changes: Any) -> Job:
    """The call that made `fit`, seed included, on `stock` and with `changes`."""
    if isinstance(fit, Ensemble):
        raise DataError(fit._why_no_index())
    method = method_of(fit.record)
    assert method is not None, f"{fit.record.function} has no row in core/methods.py"
    seed = {} if fit.record.seed is None else {"seed": fit.record.seed}
    return Job(method.fit, stock, fit.record.settings | seed | changes)


def attempt(job: Job) -> ProductionFit | Text:
    """The fit, or why it could not be made, so that one failure does not stop a batch."""
    try:
        return job.method(job.stock, **job.options)
    except DataError as error:
        return error.text
