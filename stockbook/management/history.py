"""The few numbers from which a stock's four summary charts are drawn."""

from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.symbols import index_label
from stockbook.data.stock import Stock
from stockbook.production.result import ProductionFit

_CLOUD = 250


def history_of(stock: Stock, fit: ProductionFit | None) -> dict[str, Any]:
    """Rows by year of catch, indices and, from a fit, status, with a `cloud` of its draws."""
    relative = (stock.index / stock.index.mean()).dropna(axis=1, how="all")
    indices = {str(index_label(n)): _rows(v.dropna().reset_index()) for n, v in relative.items()}
    known = {"unit": stock.unit, "catch": _rows(stock.catch.reset_index()), "indices": indices}
    if fit is None:
        return known
    paths, draws = fit.trajectory(), np.column_stack(fit._status_draws())
    return known | {
        **{key: _rows(paths.loc[key].reset_index()) for key in ("B_Bmsy", "F_Fmsy")},
        "MSY": finite(fit.summary().loc["MSY", "estimate"]),
        "cloud": _rows(pd.DataFrame(draws[:: max(1, len(draws) // _CLOUD)])),
    }


def finite(value: float) -> float | None:
    """Five digits of a number, in a form that JSON can hold."""
    return None if np.isnan(value) else float(f"{np.clip(value, -1e30, 1e30):.5g}")


def _rows(frame: pd.DataFrame) -> list[list[float | None]]:
    return [list(map(finite, row)) for row in frame.to_numpy(float)]
