"""From a table and formulas to a checked sample and the terms of each part."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.checks import Check
from stockbook.core.language import Text, refusal, say, to_type
from stockbook.data import logbook, oddities
from stockbook.indices.formulas.columns import Columns
from stockbook.indices.formulas.formula import Formula, read_formula
from stockbook.indices.formulas.sample import TIME, Sample, Term
from stockbook.indices.glm.haul_checks import haul_checks, reading_notes

YEAR_NAMES = ("year", "annee", "an", "yr", "years", "annees")


@dataclass(frozen=True)
class Prepared:
    """`terms` and `groups` are by part. Data with no zeros have no "presence" part."""

    sample: Sample
    time: Any
    response: str
    terms: dict[str, tuple[Term, ...]]
    groups: dict[str, tuple[tuple[Term, Term], ...]]
    left_out: int
    notes: tuple[Text, ...]
    findings: tuple[Check, ...]


def prepare(
    hauls: Any, formula: str, presence: str | None, time: Any, strata: Sequence[Any] = ()
) -> Prepared:
    """Read the formulas, check the columns they use, and collapse the usable hauls to cells."""
    logbook.checked_table("hauls", hauls)
    positive = read_formula("formula", formula, hauls.columns)
    binary = positive if presence is None else read_formula("presence", presence, hauls.columns)
    catch, effort = _response(positive)
    time = _time_column(hauls, positive, time)
    formulas = {"positive": positive, "presence": binary}

    columns = Columns(hauls, time, strata, formulas.values())
    terms = {
        part: tuple(sorted(dict.fromkeys(map(columns.term, each.terms)), key=len))
        for part, each in formulas.items()
    }
    groups = {
        part: tuple((columns.term(slope), columns.term(by)) for slope, by in each.groups)
        for part, each in formulas.items()
    }
    if TIME not in terms["positive"] or {catch, effort} & {time, *columns.factors}:
        raise refusal(
            "The formula must explain the CPUE by “{time}” and other columns, as in cpue ~ {time} "
            "+ zone.",
            to_type(
                "Correct it, or name the right column with time=.",
                "time",
                plain="Correct it.",
                panel="Correct it, or name the right column under {control}.",
            ),
            time=str(time),
        )

    cpue = logbook.numbers(logbook.column(hauls, catch))
    totals = oddities.total_rows(hauls, cpue, columns.factors[time][0])
    blank, missing = np.isnan(cpue), columns.missing()
    if effort is not None:
        efforts = logbook.numbers(logbook.column(hauls, effort), signed=True)
        missing[effort] = ~(efforts > 0)
        cpue = cpue / np.where(efforts > 0, efforts, np.nan)
    described = ~np.logical_or.reduce([totals.certain, *missing.values()])
    kept = described & ~blank
    notes = _left_out_notes({catch: blank, **missing}, ~totals.certain)
    notes = columns.notes + notes + columns.lost_times(kept)
    if not (cpue[kept] > 0).any():
        raise refusal(
            "No usable haul has a catch above zero in “{name}”.",
            "Check that column, and the missing values of the others.",
            name=str(catch),
        )
    assert positive.response is not None
    sample = columns.collapsed(positive.response.text(), cpue, kept)
    parts = ("presence", "positive") if sample.has_zeros else ("positive",)
    findings = haul_checks(columns, sample, catch, cpue, described, totals)
    logbook.warned([*notes, *(check.message for check in findings)])
    return Prepared(
        sample=sample,
        time=time,
        response=positive.response.text(quoted=True),
        terms={part: terms[part] for part in parts},
        groups={part: groups[part] for part in parts},
        left_out=int((~kept).sum()),
        notes=(*reading_notes(hauls), *notes),
        findings=tuple(findings),
    )


def _response(formula: Formula) -> tuple[Any, Any]:
    """The column of CPUE and None, or the columns of catch and effort."""
    node = formula.response
    if node is not None and (node.kind, node.value, len(node.children)) == ("call", "I", 1):
        node = node.children[0]
    if node is not None and node.kind == "column":
        return node.value, None
    if node is not None and node.value == "/" and all(c.kind == "column" for c in node.children):
        return node.children[0].value, node.children[1].value
    raise refusal(
        "Start the formula with the CPUE column, as in cpue ~ year, or with catch/effort.",
        "Keep the zeros and take no logarithm: the model does that itself.",
    )


def _time_column(hauls: pd.DataFrame, formula: Formula, time: Any) -> Any:
    if time is not None:
        return logbook.column(hauls, time).name
    used = {name for term in formula.terms for node in term for name in node.columns}
    found = [name for name in used if logbook.folded(str(name)) in YEAR_NAMES]
    if len(found) != 1:
        raise refusal(
            "It is not clear which term is the year.",
            to_type(
                "Put its column in the formula, and name it with time=.",
                "time",
                plain="Put its column in the formula.",
                panel="Put its column in the formula, and name it under {control}.",
            ),
        )
    return found[0]


def _left_out_notes(missing: dict[Any, np.ndarray], records: np.ndarray) -> list[Text]:
    missing = {name: rows & records for name, rows in missing.items()}
    counts = [f"{name} ({rows.sum()})" for name, rows in missing.items() if rows.any()]
    note = say(
        "{n} of {total} rows are left out, for a missing value or an effort that is not above "
        "zero, in: {counts}.",
        n=int(np.logical_or.reduce(list(missing.values())).sum()),
        total=len(records),
        counts=counts,
    )
    return [note] if counts else []
