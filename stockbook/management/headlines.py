"""The status and the advice that a result offers to the first page of an annex."""

import hashlib
import math
from dataclasses import replace
from typing import Any

from stockbook.core.digest import ASKED, Digest, doubts_of, identified
from stockbook.core.display import stored_fields
from stockbook.core.errors import DataError, warnings_to
from stockbook.core.language import Text, number, percent, say, using_language
from stockbook.core.record import Record
from stockbook.core.result import Result
from stockbook.data.stock import Stock
from stockbook.management.advice import Advice
from stockbook.management.history import finite, history_of
from stockbook.management.recommendation import Recommendation
from stockbook.management.recommending import recommend
from stockbook.management.state import STATES, state_probabilities
from stockbook.production.diagnostics.comparison import Comparison
from stockbook.production.result import BiomassFit, ProductionFit

_RANKS = {"ensemble": 6, "assess": 5, "bayes_production": 4, "catch_msy": 2}
_ROLES = {"sensitivity": "variant", "assess_stocks": "neighbour"}
_ASSUMED = {
    "very low": say("very low resilience"),
    "low": say("low resilience"),
    "medium": say("medium resilience"),
    "high": say("high resilience"),
    "lightly fished": say("a stock lightly fished at first"),
    "fully fished": say("a stock fully fished at first"),
    "depleted": say("a stock depleted at first"),
}


def digests_of_result(result: Result) -> list[Digest]:
    """The result's digest, or one for each fit of a comparison."""
    if isinstance(result, Comparison):
        return _of_comparison(result)
    if isinstance(result, ProductionFit):
        return [_advised(result, _of_fit(result, "card"))]
    own = replace(identified(result), fit=_fit_key(result.record))
    if isinstance(result, Recommendation):
        return [_with_advice(own, result, ASKED + 1)]
    if isinstance(result, Advice) and not own.failed:
        return [replace(own, rank=ASKED, advice=str(_constant_catch(result)), trusts_fit=True)]
    if result.record.function == "forecast_season":
        return [_of_forecast(result, own)]
    return [own]


def digest_of_advice(advice: Recommendation, stock: Stock, fit: ProductionFit | None) -> Digest:
    """One digest for a stock, its fit if it has one, and the advice that came of them."""
    own = identified(stock) if fit is None else _drawn(fit, _of_fit(fit, "card"))
    return _with_advice(replace(own, history=own.history or history_of(stock, None)), advice, ASKED)


def _with_advice(own: Digest, advice: Recommendation, rank: int) -> Digest:
    """A digest that gives this advice, and has its doubts too."""
    return replace(
        own,
        rank=rank,
        advice=str(advice.sentence),
        state=str(advice.state_sentence),
        rule=str(advice.rule),
        trusts_fit=advice.state is not None,
        options=stored_fields(advice.options_table()),
        doubts=own.doubts + [d for d in doubts_of(advice.findings) if d not in own.doubts],
    )


def _fit_key(record: Record) -> str:
    origin = record.settings.get("fit", record.settings)
    settings = origin.settings if isinstance(origin, Record) else origin
    with using_language("en"):
        spelled = repr(sorted((k, repr(v)) for k, v in settings.items() if k != "peels"))
    return hashlib.sha256(f"{record.data_hash}{spelled}".encode()).hexdigest()[:12]


def _rank(fit: ProductionFit) -> int:
    return _RANKS.get(fit.record.function, 3 if isinstance(fit, BiomassFit) else 1)


def _of_fit(fit: ProductionFit, role: str) -> Digest:
    own = replace(identified(fit, role), fit=_fit_key(fit.record))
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


def _advised(fit: ProductionFit, own: Digest) -> Digest:
    own = _drawn(fit, own)
    try:
        with warnings_to(lambda _: None):  # the fit has given them already
            return _with_advice(own, recommend(fit), _rank(fit))
    except DataError:
        return own


def _limits(fit: Any) -> list[str]:
    """What the user assumed, and how much of the answer is left to the data."""
    words = [fit.record.settings.get(key) for key in ("resilience", "first_state")]
    assumed = [_ASSUMED[word] for word in words if isinstance(word, str) and word in _ASSUMED]
    both = say("{a} and {b}", a=assumed[:1], b=assumed[1:]) if assumed[1:] else assumed
    stated = say("The model assumes {these}.", these=both)
    evidence = [fit._evidence()] if hasattr(fit, "_evidence") else []
    return [str(text) for text in [stated] * bool(assumed) + evidence]


def _of_comparison(fits: Comparison) -> list[Digest]:
    """Of several methods, the best also gives advice, in case no fit is shown by itself."""
    role = _ROLES.get(fits.record.function, "method")
    if len({fit.stock.name.partition(", ")[0] for fit in fits.fits.values()}) > 1:
        role = "variant" if role == "variant" else "neighbour"
    best = max(fits.fits.values(), key=lambda f: (f.verdict != "fail", _rank(f)), default=None)
    digests = []
    for label, fit in fits.fits.items():
        own = _of_fit(fit, "method" if label == "base" else role)
        if fit is best and role == "method":
            own = _advised(fit, own)
        digests.append(own if label == "base" else replace(own, title=str(fits.labels[label])))
    return digests


def _constant_catch(advice: Advice) -> Text:
    goal = say(
        "a {wanted} chance that B ≥ Bmsy and F ≤ Fmsy in {year}",
        wanted=percent(1 - advice.record.settings["risk"]),
        year=advice.year,
    )
    if math.isnan(advice.tac):
        return say(
            "Even closing the fishery does not give {goal}, so the stock needs a longer rebuilding "
            "plan.",
            goal=goal,
        )
    return say(
        "The catch should be at most {tac} {unit} a year, the most that gives {goal}.",
        tac=number(advice.tac, None),
        unit=advice.unit,
        goal=goal,
    )


def _of_forecast(forecast: Result, own: Digest) -> Digest:
    """Its diagnosis opens with the quota."""
    if own.failed:
        return own
    quota, stop, rest = str(forecast._diagnosis()).partition(". ")
    return replace(own, rank=ASKED + 2, advice=quota + stop.strip(), state=rest)
