"""Many stocks in one document: a summary table, a Kobe plot of all, and a sheet for each."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stockbook.annex import pictures
from stockbook.annex.assembly import closing_record, document, on_one_line
from stockbook.annex.cards import items_of
from stockbook.annex.caveats import caveats_of
from stockbook.annex.consistency import inconsistencies, is_named, names_another
from stockbook.annex.export import Annex
from stockbook.annex.group_stocks import Entry
from stockbook.annex.items import (
    TEXT_HEIGHT,
    Grid,
    Heading,
    Item,
    Remark,
    heading,
    paragraph,
    plain_grid,
)
from stockbook.annex.pandoc import words
from stockbook.annex.summary import answer, with_caveats
from stockbook.charts.figure import to_svg
from stockbook.charts.status import kobe
from stockbook.core import blocks
from stockbook.core.digest import Digest
from stockbook.core.display import MIME_TYPE, annex_payload, mime_bundle
from stockbook.core.errors import warn
from stockbook.core.language import MISSING, Text, number, percent, probability, say, verbatim
from stockbook.core.wording import in_plain_words
from stockbook.management.headlines import digest_of_advice
from stockbook.management.state import STATE_RULE
from stockbook.production.diagnostics.comparison import comparison
from stockbook.production.labels import quantity_labels

_TREND_YEARS = 5
_RATIOS = ["B_B01", "F_F01", "F_FSYcur"]
_FIGURES = ["MSY", "B_Bmsy", "F_Fmsy", *_RATIOS]
_COLUMNS = [
    *("name", "year", "state", "state_probability", "catch_trend", "stock_trend", *_RATIOS),
    *("last_catch", "catch", "effort", "unit", "basis", "reason"),
]
_NOT_ASSESSED = say("not assessed")


@dataclass(frozen=True, eq=False, repr=False)
class GroupReport(Annex):
    """What `working_group` makes."""

    _summary: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """The summary table, unrounded, by stock. `reason` says why one was not assessed."""
        return self._summary.copy()


def group_report(entries: Sequence[Entry], overrides: Mapping[str, str]) -> GroupReport:
    """The report in the current language."""
    untitled = say("State of the stocks, and advice")
    fields = on_one_line({"title": untitled, **overrides})
    advised = [entry for entry in entries if entry.advice is not None]
    digests = {e.label: digest_of_advice(e.advice, e.stock, e.fit) for e in advised}  # type: ignore[arg-type]
    alarms = _mismatches(digests, fields)
    for text in alarms:
        warn(text)
    summary = pd.DataFrame(map(_row, entries), columns=_COLUMNS)
    summary.index = pd.Index([entry.label for entry in entries], name="stock")
    names = {entry.label: _name(entry, digests.get(entry.label)) for entry in entries}
    items: list[Item] = [Remark(str(text), "fail") for text in alarms]
    items += [heading(say("Summary")), _overall(summary), _table(entries, summary, names)]
    items += [*_reasons(entries), *_kobe(entries), *_methods(advised, list(digests.values()))]
    notes: dict[str, list[str]] = {}
    for entry in advised:
        digest = digests[entry.label]
        caveats = caveats_of(digest, [digest])
        title = entry.label if entry.label == digest.name else f"{entry.label} · {digest.name}"
        before = [heading(title, new_page=True), *answer(digest), *_figures(entry)]
        sheet = with_caveats(before, caveats, TEXT_HEIGHT, digest)
        items += sheet.items
        for note in dict.fromkeys([*sheet.overflow, *_notes(entry, digest, caveats)]):
            notes.setdefault(note, []).append(entry.label)
    results = [result for e in advised for result in (e.fit, e.advice) if result is not None]
    records = annex_payload([], [result.record for result in results])["records"]
    ending = [*_notes_table(notes, len(advised)), *closing_record(records)]
    if advised and isinstance(ending[0], Heading):
        ending[0] = replace(ending[0], new_page=True)
    whole = replace(document(fields, items + ending), label=_label(fields))
    return GroupReport(whole, summary)


def _label(fields: Mapping[str, str]) -> str:
    if "annex_number" in fields:
        return str(say("Annex {n}", n=fields["annex_number"]))
    return str(say("Working group report"))


def _mismatches(digests: Mapping[str, Digest], fields: Mapping[str, str]) -> list[Text]:
    """Two entries may be two versions of one stock, and a label may be another's."""
    names = [digest.name for digest in digests.values()]
    swapped = [
        say(
            "The results listed as “{label}” are those of “{name}”.",
            "Check the labels.",
            label=label,
            name=digest.name,
        )
        for label, digest in digests.items()
        if not is_named(digest, label) and names_another(digest, label, names)
    ]
    named = [digest for digest in digests.values() if digest.name != "Stock"]
    return swapped + inconsistencies(named, {"stock": fields.get("stock", "")})


def _name(entry: Entry, digest: Digest | None) -> str:
    if digest is None or digest.name == "Stock" or is_named(digest, entry.label):
        return entry.label
    return f"{entry.label} · {digest.name}"


def _trend(values: pd.Series, last_year: int) -> float:
    """The mean yearly change of the last five years, from the slope of the logarithm."""
    recent = values.loc[last_year - _TREND_YEARS + 1 : last_year]
    recent = recent[recent > 0]
    if len(recent) < 3:
        return math.nan
    return math.expm1(np.polyfit(recent.index - last_year, np.log(recent), 1)[0])


def _row(entry: Entry) -> dict[str, object]:
    advice, stock, fit = entry.advice, entry.stock, entry.trusted
    row: dict[str, object] = {"name": entry.label, "reason": in_plain_words(entry.reason)}
    if advice is None or stock is None:
        return row
    year = advice.last_year
    if fit is None:
        trends = pd.Series([_trend(values, year) for _, values in stock.index.items()], dtype=float)
        row["stock_trend"] = trends.mean()
    else:
        row["stock_trend"] = _trend(fit.trajectory().loc["B_Bmsy", "estimate"], year)
        row |= fit.reference_points()["estimate"].reindex(_RATIOS).to_dict()
    own = ("name", "state", "state_probability", "last_catch", "catch", "effort", "unit", "basis")
    row |= {key: getattr(advice, key) for key in own}
    return row | {"year": year, "catch_trend": _trend(stock.catch, year)}


def _likely_states(summary: pd.DataFrame) -> pd.Series:
    """The most probable of three states may still be less likely than not."""
    return summary["state"].where(summary["state_probability"] > 0.5)


def _overall(summary: pd.DataFrame) -> Remark:
    counts = _likely_states(summary).value_counts()
    text = say(
        "Stocks examined: {n}. Overexploited: {over}; fully exploited: {full}; not fully "
        "exploited: {under}; state uncertain or unknown: {unknown}.",
        n=len(summary),
        over=counts.get("overexploited", 0),
        full=counts.get("fully exploited", 0),
        under=counts.get("not fully exploited", 0),
        unknown=len(summary) - counts.sum(),
    )
    return Remark(str(text), "advice")


def _change(share: float) -> str:
    if not math.isfinite(share):
        return MISSING
    whole = max(round(100 * share), -99 if share > -1 else -100)
    return "+" * (whole > 0) + str(percent(whole / 100))


def _cells(entry: Entry, row: pd.Series, name: str) -> list[str]:
    advice = entry.advice
    if advice is None:
        return [name, str(_NOT_ASSESSED), *[MISSING] * 6]
    state = str(advice.state_label)
    if advice.state is not None:
        state += f" ({probability(advice.state_probability)})"
        if advice.state_probability <= 0.5:
            state = str(say("uncertain; {state}", state=state))
    marks = "*" * (advice.verdict != "pass") + "*" * (advice.basis == "empirical")
    simulated = say(", simulated") if advice.record.simulated else ""
    return [
        f"{name}, {advice.last_year}{simulated}",
        state,
        f"{_change(row['catch_trend'])} / {_change(row['stock_trend'])}",
        *(str(number(float(np.round(row[key])), None)) for key in _RATIOS),
        f"{number(advice.catch, None)}\u00a0{advice.unit}{marks}",
        _change(advice.effort - 1),
    ]


def _table(entries: Sequence[Entry], summary: pd.DataFrame, names: Mapping[str, str]) -> Grid:
    labels = quantity_labels("")
    header = [
        say("Stock, last year"),
        say("State (probability)"),
        say("Trend, catch / stock"),
        *(labels[key] for key in _RATIOS),
        say("Advised catch"),
        say("Effort"),
    ]
    caption = say(
        "State of the stocks, and next year's advice. Trends are yearly changes over the last five "
        "years; with no model, the stock's is that of its indices. Effort is the change that goes "
        "with the advised catch. * See the caveats on the stock's sheet. ** By an empirical rule"
    )
    rows = [_cells(e, summary.loc[e.label], names[e.label]) for e in entries]
    tones = ["fail" if row == "overexploited" else "" for row in _likely_states(summary)]
    return replace(plain_grid(caption, header, rows, "llrrrrrr"), tones=tones)


def _reasons(entries: Sequence[Entry]) -> list[Item]:
    rows = [[e.label, in_plain_words(e.reason)] for e in entries if e.reason.en]
    caption = say("Stocks that could not be assessed")
    header = [say("Stock"), say("Reason")]
    return [plain_grid(caption, header, rows, "ll")] if rows else []


def _kobe(entries: Sequence[Entry]) -> list[Item]:
    fits = {verbatim(e.label): e.trusted for e in entries if e.trusted is not None}
    if not fits:
        return []
    chart = kobe(comparison("assess_stocks", fits, same_stock=False))
    return pictures.picture(to_svg(chart).encode("utf-8"), words(chart.description))


def _methods(advised: Sequence[Entry], digests: Sequence[Digest]) -> list[Item]:
    """What all the sheets have in common is said once."""
    rules: dict[str, list[str]] = {}
    for entry, digest in zip(advised, digests, strict=True):
        rules.setdefault(digest.rule, []).append(entry.label)
    usual = max(rules, key=lambda rule: len(rules[rule]), default="")
    texts: list[Text | str] = [STATE_RULE] * any(digest.trusts_fit for digest in digests)
    texts += [usual] * bool(usual)
    texts += [
        say("For {names}: {rule}", names=", ".join(labels), rule=rule)
        for rule, labels in rules.items()
        if rule != usual
    ]
    return [heading(say("Rules used")), *map(paragraph, texts)] if texts else []


def _figures(entry: Entry) -> list[Item]:
    if (fit := entry.trusted) is None:
        return []
    labels = quantity_labels(fit.stock.unit)
    caption = say("{n}: main estimates", n=fit.stock.name)
    points = fit.reference_points().reindex(_FIGURES).dropna(how="all")
    shown = blocks.table(points, caption, labels=labels, row_labels=labels)
    return items_of(mime_bundle([shown])[MIME_TYPE]["blocks"], "")


def _notes(entry: Entry, digest: Digest, caveats: Sequence[str]) -> list[str]:
    holders = [each for each in (entry.stock, entry.fit, entry.advice) if each is not None]
    notes = [in_plain_words(note) for holder in holders for note in holder.notes]
    notes += digest.reading_notes
    if source := getattr(entry.stock, "source", ""):
        notes.append(str(say("Source: {s}", s=source)))
    return [note for note in notes if note not in caveats]


def _notes_table(notes: Mapping[str, list[str]], count: int) -> list[Item]:
    rows = [
        [note, str(say("all")) if len(labels) == count > 1 else ", ".join(labels)]
        for note, labels in notes.items()
    ]
    caption = say("Notes on the data and the advice")
    grid = plain_grid(caption, [say("Note"), say("Stocks")], rows, "ll")
    return [heading(say("Further caveats and notes")), grid] if rows else []
