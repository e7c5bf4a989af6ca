"""What the values of a table of records betray, whatever its headers say."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.language import Text, say
from stockbook.data import logbook
from stockbook.reading.margins import SUMMARY, TOTAL
from stockbook.reading.sums import running_sums

_RARE = 0.1  # of the rows of the common level
_PUNCTUATION = ".,;:_'’`\"*?!-"
_MEASURE = re.compile(r"\s*[-+−~]?\d+(?:[ \u00a0\u202f]\d{3})*(?:[.,٫]\d+)?\s*(\D{0,12}?)\.?\s*")
_FEWEST_MEASURES = 6  # fewer are likely to be the names of classes


def misspelt_levels(
    name: Any, codes: np.ndarray, levels: Sequence[str], *, among: Sequence[str] = ()
) -> list[Text]:
    """A note if a rare level is one character from a common one. `codes` has one entry a row.

    Where only the levels `among` are used, a pair matters if it has exactly one of them.
    """
    counts = np.bincount(codes[codes >= 0], minlength=len(levels))
    spelt = [logbook.folded(level) for level in levels]
    # Vessel 11 is no slip for vessel 1, so only levels with the same numbers are compared.
    families: dict[tuple[str, ...], list[int]] = {}
    for place in np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]:
        numbers = re.findall(r"\d+", re.sub(r"(?<=[a-z])\d(?=[a-z])", "", spelt[place]))
        families.setdefault(tuple(numbers), []).append(place)
    pairs = []
    for family in families.values():
        for position, rare in enumerate(family):
            if not among and any(spelt[rare] == spelt[common] for common in family[:position]):
                continue  # fmem belongs with FMEM, as `look_alikes` says, and not with FMEE
            for common in family[:position]:
                if abs(len(spelt[rare]) - len(spelt[common])) > 1:
                    continue
                if among and (levels[rare] in among) == (levels[common] in among):
                    continue
                slip = _slip(spelt[rare], spelt[common])
                is_rare = counts[rare] <= max(_RARE * counts[common], counts[common] >= 5)
                if slip and (
                    not slip.strip(_PUNCTUATION)
                    or (is_rare and slip.isalnum() and not _are_codes(levels[rare], levels[common]))
                ):
                    pairs.append(" / ".join(f"“{levels[i]}” ({counts[i]})" for i in (rare, common)))
                    break
    note = say(
        "Some levels of “{name}” look alike but for one character, and are kept apart: {pairs}, "
        "with their numbers of rows.",
        "If one is a typing slip, correct it.",
        name=str(name),
        pairs=pairs,
    )
    return [note] if pairs else []


def _slip(first: str, second: str) -> str:
    """The characters at fault, if one was added, lost, changed or swapped with the next."""
    for _ in ("start", "end"):
        same = sum(takewhile(bool, map(str.__eq__, first, second)))
        first, second = first[same:][::-1], second[same:][::-1]
    swapped = len(first) == 2 and first == second[::-1]
    return first + second if swapped or max(len(first), len(second)) == 1 else ""


def _are_codes(first: str, second: str) -> bool:
    """Zone A and zone B, or the gears FMC and FME, are meant to differ by one letter."""
    words = set(re.findall(r"[^\W\d_]+", first)) ^ set(re.findall(r"[^\W\d_]+", second))
    capitals = [word for word in words if sum(map(str.isupper, word)) > 1 and len(word) <= 4]
    if len(capitals) == len(words) and all(re.search("[AIOU]", w) and w[2:] for w in words):
        capitals = [word for word in capitals if set(word) <= set("IVX")]  # NORD is a word
    return all(len(word) <= 2 or word in capitals for word in words)


def unit_of_measures(levels: Sequence[str]) -> str | None:
    """The unit, if these levels are numbers such as `92 m`. It is empty for digits such as ٩٢."""
    found = [match for level in levels if (match := _MEASURE.fullmatch(level))]
    if len(found) < max(_FEWEST_MEASURES, 0.8 * len(levels)):
        return None
    units = Counter(match[1].casefold() for match in found if match[1])
    if not units:
        return "" if any(re.search(r"(?![0-9])\d", level) for level in levels) else None
    unit, count = units.most_common(1)[0]
    is_unit = unit[0].isalpha() or unit[0] in "°%‰'"
    # Codes such as 7a, 7b and 8c have many endings.
    shared = count >= 0.6 * units.total() and (count > 1 or len(found) > 2 * _FEWEST_MEASURES)
    return unit if is_unit and shared else None


class Totals(NamedTuple):
    """Masks of the rows that sum others up: beyond reasonable doubt, or perhaps."""

    certain: np.ndarray
    suspect: np.ndarray


def total_rows(frame: pd.DataFrame, values: np.ndarray, periods: np.ndarray) -> Totals:
    """Subtotals and means among records, from `values` and each row's period, coded from −1.

    Two of three signs make a row certain: its label, its value, and blanks that no record has.
    """
    is_total, is_summary = _labelled(frame)
    known, periods = np.nan_to_num(values), periods + 1
    adds_up = np.zeros(len(frame), dtype=bool)
    adds_up[running_sums(known, is_total)] = True
    whole = np.bincount(periods, known)[periods]
    several = np.bincount(periods, known > 0)[periods] > 3
    adds_up |= several & (np.abs(2 * known - whole) <= 1e-4 * known)
    if adds_up.any():  # catches rounded to a few steps add up by chance
        adds_up &= known >= 20 * np.diff(np.unique(known)).min(initial=np.inf)
    if is_summary.any():
        adds_up |= _sum_up_records(known, is_summary, is_total, periods)
    flagged = is_total | adds_up
    gaps = np.zeros(len(frame), dtype=bool)
    if (flagged | is_summary).any():
        blank = frame.isna().to_numpy()
        gaps = blank[:, ~blank[~(flagged | is_summary)].any(axis=0)].any(axis=1)
        # Among the many records of a size class named Mean, one may well have a blank.
        if not gaps[means := is_summary & ~flagged].all():
            gaps[means] = False
    certain = (is_summary & (adds_up | gaps)) | (adds_up & gaps)
    # One sum can be a coincidence, as can a few among many periods.
    repeated = (adds_up & ~certain).sum() >= max(2, periods.max() / 4)
    return Totals(certain, (is_total | (adds_up & repeated)) & ~certain)


def _labelled(frame: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The rows labelled as totals, and those labelled as any summary."""
    rows = np.zeros((2, len(frame)), dtype=bool)
    for _, values in frame.items():
        if values.dtype.kind != "O":
            continue
        with suppress(TypeError):  # cells that hold lists
            texts = pd.Series(values.unique()).astype("str")
            for marked, pattern in zip(rows, (TOTAL, SUMMARY), strict=True):
                if len(labels := texts[texts.str.strip().str.fullmatch(pattern)]):
                    named = values.isin(labels).to_numpy()
                    marked |= named & (2 * named.sum() < len(named))
    return rows[0], rows[0] | rows[1]


def _sum_up_records(
    known: np.ndarray, is_summary: np.ndarray, is_total: np.ndarray, periods: np.ndarray
) -> np.ndarray:
    """The labelled rows that hold the sum or mean of the records above, below or around them."""
    records, found = ~is_summary, np.zeros(len(known), dtype=bool)
    starts = is_summary & np.append(True, records[:-1])
    blocks = np.cumsum(starts)
    everything = np.zeros_like(periods)
    for groups, own in ((blocks, blocks - 1), (blocks, blocks), (periods,) * 2, (everything,) * 2):
        sums = np.bincount(groups, known * records)[own]
        sizes = np.bincount(groups, records)[own]
        expected = np.where(is_total, sums, sums / np.maximum(sizes, 1))
        found |= is_summary & (sizes > 0) & np.isclose(known, expected, rtol=2e-3, atol=0)
    # A size class named Mean matches now and then, on values that other records have too.
    if np.isin(known[means := is_summary & ~is_total], known[records]).all():
        found[means] = False
    for kind in (is_total, is_summary & ~is_total):
        telling = kind & (known > 0)
        if 2 * found[telling].sum() <= telling.sum():
            found[kind] = False
    return found


def totals_notes(totals: Totals, *, left_out: bool) -> list[Text]:
    """What was found, and whether the certain rows were `left_out`."""
    gone = totals.certain & left_out
    kept = (totals.certain | totals.suspect) & ~gone
    removed = say(
        "These rows are totals or means of others, and are left out: {rows}.",
        "Remove them from the table.",
        rows=(np.flatnonzero(gone) + 1).tolist(),
    )
    doubted = say(
        "These rows look like totals of others, but are counted as records: {rows}.",
        "If they are totals, remove them.",
        rows=(np.flatnonzero(kept) + 1).tolist(),
    )
    return [removed] * bool(gone.any()) + [doubted] * bool(kept.any())
