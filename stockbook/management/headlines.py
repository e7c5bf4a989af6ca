"""The status and the advice that a production fit offers to the first page of an annex."""

from dataclasses import replace
from typing import Any

from stockbook.core.digest import ASKED, Digest, identified
from stockbook.core.errors import DataError, warnings_to
from stockbook.core.language import say
from stockbook.data.stock import Stock
from stockbook.management.history import finite, history_of
from stockbook.management.recommendation import Recommendation
from stockbook.management.recommending import recommend
from stockbook.management.state import STATES, state_probabilities
from stockbook.production.result import ProductionFit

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
    return advice._added_to(replace(own, history=own.history or history_of(stock, None)), ASKED)


def _with_status(fit: ProductionFit, role: str) -> Digest:
    own = fit._digest(role)
    shares = None if own.failed else state_probabilities(*fit._status_draws())
    if shares is None or shares.isna().any():
        return own
    estimates = fit.summary()["estimate"]
    ratios = {key: finite(estimates[key]) for key in ("B_Bmsy", "F_Fmsy", "MSY")}
    known = {"state": str(STATES[shares.idxmax()]), **ratios}
    return own if None in ratios.values() else replace(own, status=known)


def _drawn(fit: ProductionFit, own: Digest) -> Digest:
    history = history_of(fit.stock, fit if own.status else None)
    return replace(own, history=history, limits=[] if own.failed else _limits(fit))


def _limits(fit: Any) -> list[str]:
    """What the user assumed, and how much of the answer is left to the data."""
    words = [fit.record.settings.get(key) for key in ("resilience", "first_state")]
    assumed = [_ASSUMED[word] for word in words if isinstance(word, str) and word in _ASSUMED]
    both = say("{a} and {b}", a=assumed[:1], b=assumed[1:]) if assumed[1:] else assumed
    stated = say("The model assumes {these}.", these=both)
    evidence = [fit._evidence()] if hasattr(fit, "_evidence") else []
    return [str(text) for text in [stated] * bool(assumed) + evidence]
