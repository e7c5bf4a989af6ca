"""The first page: the advice, the state of the stock, four charts, the options and the caveats."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from stockbook.annex import pictures
from stockbook.annex.cards import stored_table
from stockbook.annex.caveats import caveats_of, is_disputed
from stockbook.annex.column_widths import height_of
from stockbook.annex.consistency import is_named
from stockbook.annex.items import Item, Prose, Remark, heading, paragraph
from stockbook.annex.pandoc import node, words
from stockbook.charts.figure import to_svg
from stockbook.charts.overview import overview
from stockbook.core.blocks import SIMULATED
from stockbook.core.digest import ASKED, Digest
from stockbook.core.language import say
from stockbook.management.state import STATE_RULE


@dataclass(frozen=True)
class Sheet:
    """The `items` of one page, and the caveats for which it had no room."""

    items: list[Item] = field(default_factory=list)
    overflow: list[str] = field(default_factory=list)


def first_page(digests: Sequence[Digest], stock: str, room: float) -> Sheet:
    """The sheet of the stock named in the title, or else of that with the best advice.

    Any other stock with advice gets a paragraph. `room` is in points.
    """
    leads = [(lead, kin) for kin in _by_stock(digests) if (lead := _lead(kin))]
    if not leads:
        return Sheet()
    leads.sort(key=lambda p: (not is_named(p[0], stock), p[0].simulated, -p[0].rank))
    (lead, kin), *others = leads
    briefs = [item for other, _ in others for item in _in_brief(other)]
    notes = [str(STATE_RULE) * bool(lead.trusts_fit), lead.rule]
    before = [
        heading(say("Summary: {n}", n=lead.name)),
        *answer(lead, disputed=is_disputed(lead, kin)),
        *(Remark(note, "note", lead.name) for note in notes if note),
    ]
    return with_caveats(before, caveats_of(lead, kin), room, lead, briefs)


def answer(lead: Digest, *, disputed: bool = False) -> list[Item]:
    """The advice, the state, the charts and the options."""
    items: list[Item] = [Remark(str(SIMULATED), "warn")] if lead.simulated else []
    items.append(Remark(lead.advice, "advice"))
    hedge = say("This advice calls for caution: see the caveats below.")
    if state := " ".join([lead.state, str(hedge) * bool(lead.doubts or disputed)]).strip():
        items.append(paragraph(state))
    if lead.history:
        chart = overview(lead.history, lead.title if "cloud" in lead.history else lead.name)
        flag = f" {say('Simulated data.')}" * lead.simulated
        items += pictures.picture(to_svg(chart).encode("utf-8"), words(chart.description + flag))
    return items + ([stored_table(lead.options)] if lead.options else [])


def with_caveats(
    before: Sequence[Item],
    caveats: Sequence[str],
    room: float,
    lead: Digest,
    after: Sequence[Item] = (),
) -> Sheet:
    """As many of the caveats as the page holds, and always the first."""
    label = Prose(node("Para", [node("Strong", words(say("Main caveats")))]))
    listed: list[Item] = [Remark(text, "caveat", lead.name) for text in caveats]
    left = room - height_of(*before, label, *after[:2])
    count = len(listed)
    labels = {message: label for label, _, message in lead.doubts}
    while count > 1 and height_of(*listed[:count], *_more(caveats[count:], labels)) > left:
        count -= 1
    shown = [label, *listed[:count], *_more(caveats[count:], labels)] if listed else []
    return Sheet([*before, *shown, *after], list(caveats[count:]))


def _more(overflow: Sequence[str], labels: Mapping[str, str]) -> list[Item]:
    """The checks that the page has no room to explain are at least named."""
    named = [labels[text] for text in overflow if labels.get(text)]
    text = say("Further caveats follow.")
    if named:
        text = say("Further caveats follow: {x}.", x=named)
    return [Remark(str(text), "caveat")] if overflow else []


def _by_stock(digests: Sequence[Digest]) -> list[list[Digest]]:
    """A name such as "Thiof, combined index" is a form of "Thiof", if that is shown too."""
    names = {each.name for each in digests}
    stocks: dict[tuple[str, str], list[Digest]] = {}
    for each in digests:
        if each.family and each.role != "neighbour":
            roots = [name for name in names if each.name.startswith(f"{name}, ")]
            root = min(roots, key=len, default=each.name)
            stocks.setdefault((root, each.family), []).append(each)
    return list(stocks.values())


def _lead(kin: Sequence[Digest]) -> Digest | None:
    """The advice asked for last, or else that of the best fit, completed from its fit."""
    failed = {each.fit for each in kin if each.failed}
    lead = max(
        (each for each in reversed(kin) if each.advice),
        key=lambda d: (d.rank >= ASKED or d.fit not in failed, d.rank, d.role == "card"),
        default=None,
    )
    if lead is None:
        return None
    own = [each for each in kin if lead.fit and each.fit == lead.fit]
    doubts = lead.doubts + [doubt for each in own for doubt in each.doubts]
    failures = list(dict.fromkeys(label for label, status, _ in doubts if status == "fail"))
    fit = next((each for each in own if each.history and each.rank < ASKED), lead)
    lead = replace(lead, doubts=doubts, title=fit.title, history=fit.history or lead.history)
    if failures and lead.trusts_fit:  # the advice was shown before the check that its fit failed
        lead = _withheld(lead, failures)
    elif lead.trusts_fit and fit.options and not lead.options:
        others = fit.options | {"rows": fit.options["rows"][1:]}  # less the default rule's advice
        lead = replace(lead, state=fit.state, options=others)
    if lead.trusts_fit:
        return lead
    return replace(
        lead, history={k: v for k, v in lead.history.items() if k not in ("cloud", "MSY")}
    )


def _withheld(lead: Digest, failures: Sequence[str]) -> Digest:
    advice = say(
        "No advice can rest on this assessment, which fails these checks: {labels}.",
        labels=list(failures),
    )
    return replace(lead, advice=str(advice), state="", rule="", options={}, trusts_fit=False)


def _in_brief(lead: Digest) -> list[Item]:
    doubts = list(dict.fromkeys(label for label, _, _ in lead.doubts if label))
    caution = say("In doubt: {labels}.", labels=doubts)
    parts = [str(SIMULATED) * lead.simulated, lead.advice, lead.state, str(caution) * bool(doubts)]
    title = say("In brief: {n}", n=lead.name)
    return [heading(title, 2), paragraph(" ".join(filter(None, parts)))]
