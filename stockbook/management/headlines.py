"""The status, history and advice that a production fit offers to the first page of an annex."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.digest import ASKED, Digest, identified
from stockbook.core.errors import DataError, warnings_to
from stockbook.core.language import say
from stockbook.core.symbols import index_label
from stockbook.data.stock import Stock
from stockbook.management.recommendation import Recommendation
from stockbook.management.recommending import recommend
from stockbook.management.state import STATES, state_probabilities
from stockbook.production.result import ProductionFit

_CLOUD = 250  # draws kept for the Kobe plot
_ASSUMED = {
    "very low": say("very low resilience"),
    "low": say("low resilience"),
    "medium": say("medium resilience"),
    "high": say("high resilience"),
    "lightly fished": say("a stock lightly fished at first"),
    "fully fished": say("a stock fully fished at first"),
    "depleted": say("a stock depleted at first"),
}


def digest_of_fit(fit: ProductionFit, role: str, *, advised: bool) -> Digest:
    """A fit's status and, if `advised`, its history and the default rule's advice."""
    own = _with_status(fit, role)
    if not advised:
        return own
    own = _drawn(fit, own)
    try:
        with warnings_to(lambda _: None):  # the fit has given them already
            return recommend(fit)._added_to(own, fit._rank)
    except DataError:
        return own


def digest_of_advice(advice: Recommendation, stock: Stock, fit: ProductionFit | None) -> Digest:
    """One digest for a stock, its fit if it has one, and the advice that came of them."""
    own = identified(stock) if fit is None else _drawn(fit, _with_status(fit, "card"))
    return advice._added_to(replace(own, history=own.history or _history(stock, None)), ASKED)


def _with_status(fit: ProductionFit, role: str) -> Digest:
    own = fit._digest(role)
    shares = None if own.failed else state_probabilities(*fit._status_draws())
    if shares is None or shares.isna().any():
        return own
    estimates = fit.summary()["estimate"]
    ratios = {key: _finite(estimates[key]) for key in ("B_Bmsy", "F_Fmsy", "MSY")}
    known = {"state": str(STATES[shares.idxmax()]), **ratios}
    return own if None in ratios.values() else replace(own, status=known)


def _drawn(fit: ProductionFit, own: Digest) -> Digest:
    history = _history(fit.stock, fit if own.status else None)
    return replace(own, history=history, limits=[] if own.failed else _limits(fit))


def _limits(fit: Any) -> list[str]:
    """What the user assumed, and how much of the answer is left to the data."""
    words = [fit.record.settings.get(key) for key in ("resilience", "first_state")]
    assumed = [_ASSUMED[word] for word in words if isinstance(word, str) and word in _ASSUMED]
    both = say("{a} and {b}", a=assumed[:1], b=assumed[1:]) if assumed[1:] else assumed
    stated = say("The model assumes {these}.", these=both)
    evidence = [fit._evidence()] if hasattr(fit, "_evidence") else []
    return [str(text) for text in [stated] * bool(assumed) + evidence]


def _history(stock: Stock, fit: ProductionFit | None) -> dict[str, Any]:
    """For the summary charts: catch, indices and a fit's status by year, and a `cloud` of draws."""
    relative = (stock.index / stock.index.mean()).dropna(axis=1, how="all")
    indices = {str(index_label(n)): _rows(v.dropna().reset_index()) for n, v in relative.items()}
    known = {"unit": stock.unit, "catch": _rows(stock.catch.reset_index()), "indices": indices}
    if fit is None:
        return known
    paths, draws = fit.trajectory(), np.column_stack(fit._status_draws())
    return known | {
        **{key: _rows(paths.loc[key].reset_index()) for key in ("B_Bmsy", "F_Fmsy")},
        "MSY": _finite(fit.summary().loc["MSY", "estimate"]),
        "cloud": _rows(pd.DataFrame(draws[:: max(1, len(draws) // _CLOUD)])),
    }


def _finite(value: float) -> float | None:
    """Five digits of a number, in a form that JSON can hold."""
    return None if np.isnan(value) else float(f"{np.clip(value, -1e30, 1e30):.5g}")


def _rows(frame: pd.DataFrame) -> list[list[float | None]]:
    return [list(map(_finite, row)) for row in frame.to_numpy(float)]
