"""The main reasons to doubt a piece of advice, from everything that an annex shows of its stock."""

from collections.abc import Sequence
from dataclasses import replace

from stockbook.core.digest import ASKED, Digest
from stockbook.core.language import Text, listing, number, quoted, say, sentences

_MOST_NAMED = 4
_FAR_APART = 2.0


def caveats_of(lead: Digest, kin: Sequence[Digest]) -> list[str]:
    """The most serious first. `kin` is every digest of the lead's stock."""
    own = _of_its_fit(lead, kin)
    doubts = [doubt for each in own for doubt in each.doubts]
    failures, warnings = (
        [message for _, status, message in doubts if status == level] for level in ("fail", "warn")
    )
    others = _other_fits(lead, kin)
    status = _status(lead, kin)
    found = [
        *failures,
        *_disagreement(status, [each for each in others if each.role != "variant"]),
        *(text for each in kin for text in each.reading_warnings),
        *warnings,
        *(text for each in kin if not each.fit for text in each.limits),
        *_other_advice(lead, kin),
        *_sensitivity(status, [each for each in others if each.role == "variant"]),
        *_set_aside([each for each in others if each.failed and each.role != "variant"]),
        *(text for each in own for text in each.limits if lead.trusts_fit),
    ]
    return list(dict.fromkeys(map(str, found)))


def is_disputed(lead: Digest, kin: Sequence[Digest]) -> bool:
    """Whether another usable method reads the stock otherwise."""
    methods = [each for each in _other_fits(lead, kin) if each.role != "variant"]
    return bool(_disagreement(_status(lead, kin), methods))


def _of_its_fit(lead: Digest, kin: Sequence[Digest]) -> list[Digest]:
    return [lead, *(each for each in kin if lead.fit and each.fit == lead.fit)]


def _status(lead: Digest, kin: Sequence[Digest]) -> dict[str, float]:
    own = _of_its_fit(lead, kin)
    return next((each.status for each in own if each.status and lead.trusts_fit), {})


def _other_fits(lead: Digest, kin: Sequence[Digest]) -> list[Digest]:
    """Each once, under the label that a comparison gives it. One that fails has no status."""
    failed = {each.fit for each in kin if each.failed}
    fits = [each for each in kin if each.fit != lead.fit and (each.status or each.history)]
    fits += [each for each in kin if each.fit != lead.fit and each.role in ("method", "variant")]
    labelled = {each.fit: each for each in sorted(fits, key=lambda each: each.role == "method")}
    return [replace(d, status={}, failed=True) if d.fit in failed else d for d in labelled.values()]


def _label(fit: Digest) -> str:
    return fit.title.removeprefix(fit.name).lstrip("\u00a0:, ") or fit.title


def _differs(status: dict[str, float], other: dict[str, float]) -> bool:
    def reading(each: dict[str, float]) -> tuple[object, ...]:
        return each["state"], each["B_Bmsy"] >= 1, each["F_Fmsy"] <= 1

    low, high = sorted([status["MSY"], other["MSY"]])
    return reading(status) != reading(other) or high > _FAR_APART * low


def _figures(status: dict[str, float]) -> Text:
    return say(
        "{state} (B/Bmsy {b}, F/Fmsy {f}, MSY {msy})",
        state=status["state"],
        b=number(status["B_Bmsy"], 2),
        f=number(status["F_Fmsy"], 2),
        msy=number(status["MSY"]),
    )


def _disagreement(status: dict[str, float], fits: Sequence[Digest]) -> list[Text]:
    apart = [fit for fit in fits if fit.status and (not status or _differs(status, fit.status))]
    if not apart:
        return []
    readings = [
        say("“{fit}”: {it}.", fit=_label(fit), it=_figures(fit.status))
        for fit in apart[:_MOST_NAMED]
    ]
    more = len(apart) - len(readings)
    readings += [say("So do {n} more.", n=more)] * bool(more)
    opening = say("Other methods do give a state.")
    if status:
        opening = say("The methods disagree. The fit used here: {it}.", it=_figures(status))
    return [sentences([opening, *readings])]


def _quoted(fits: Sequence[Digest]) -> Text:
    return listing([quoted(_label(fit)) for fit in fits], _MOST_NAMED)


def _sensitivity(status: dict[str, float], variants: Sequence[Digest]) -> list[Text]:
    apart = [each for each in variants if status and each.status and _differs(status, each.status)]
    text = say(
        "The diagnosis changes in {n} of {total} variants of the assumptions: {names}.",
        n=len(apart),
        total=len(variants),
        names=_quoted(apart),
    )
    return [text] if apart else []


def _set_aside(failed: Sequence[Digest]) -> list[Text]:
    text = say("Fits set aside, having failed a check: {names}.", names=_quoted(failed))
    return [text] if failed else []


def _other_advice(lead: Digest, kin: Sequence[Digest]) -> list[Text]:
    others = {each.advice for each in kin if each.rank >= ASKED} - {lead.advice}
    text = say("Other rules or assumptions, further on, lead to other advice.")
    return [text] if others else []
