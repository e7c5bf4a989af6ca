"""The descriptive views that open an assessment: catch and effort, and length frequencies."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, real_number
from stockbook.core.blocks import Block, table
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, percent, refusal, say, sentences, verbatim
from stockbook.core.record import hash_tables, is_simulated, new_record
from stockbook.core.result import Result
from stockbook.data import logbook, oddities
from stockbook.reading.report import reading_report

# The keys of two levels that stockbook adds. Only their display is translated.
ALL, UNKNOWN = "(all)", "(unknown)"
LEVEL_LABELS = {ALL: say("All", context="taken together"), UNKNOWN: say("Unknown")}
_MAX_LENGTH_CLASSES = 500


@saveable("data.FisheryDescription")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FisheryDescription(Result):
    """The result of `describe_fishery`. `totals` has a row by year and level of `by`."""

    by: str
    unit: str
    effort_unit: str
    totals: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """By level, over all years: `catch`, its `percent`, and any `effort` and `cpue`."""
        sums = _with_cpue(self.totals.groupby("level", observed=True).sum(min_count=1))
        sums.insert(1, "percent", 100 * sums["catch"] / sums["catch"].sum())
        return sums

    def by_year(self, quantity: str = "catch") -> pd.DataFrame:
        """The "catch", "effort" or "cpue" by year, with one column a level."""
        values = _with_cpue(self.totals)
        wide = values[one_of("quantity", quantity, values.columns)].unstack()
        wide.columns = wide.columns.astype("str")
        wide.attrs = {"simulated": True} if self.record.simulated else {}
        return wide

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {name: self.by_year(name) for name in _with_cpue(self.totals)}

    def _title(self) -> Text:
        return say("The fishery by {by}", by=self.by)

    def _labels(self) -> dict[str, Text]:
        return {
            "level": verbatim(self.by),
            "catch": say("Catch ({unit})", unit=self.unit),
            "percent": say("% of catch"),
            "effort": say("Effort ({u})", u=self.effort_unit),
            "cpue": say("CPUE ({c}/{e})", c=self.unit, e=self.effort_unit),
        }

    def _body(self) -> list[Block]:
        return [
            table(self.summary(), self._title(), labels=self._labels(), row_labels=LEVEL_LABELS)
        ]


def _with_cpue(totals: pd.DataFrame) -> pd.DataFrame:
    if "effort" not in totals:
        return totals.copy()
    cpue = totals["catch_with_effort"] / totals["effort_with_catch"]
    return totals[["catch", "effort"]].assign(cpue=cpue)


def _groups(frame: pd.DataFrame, by: Hashable | None) -> tuple[pd.Categorical, list[Text]]:
    """Levels in order. Rows with none are kept under their own, so that totals hold."""
    if by is None:
        return pd.Categorical([ALL] * len(frame)), []
    levels = logbook.levels_of(logbook.column(frame, by))
    notes = logbook.look_alikes(by, levels.categories)
    notes += oddities.misspelt_levels(by, levels.codes, list(levels.categories))
    if levels.isna().any():
        levels = levels.set_categories(list(dict.fromkeys([*levels.categories, UNKNOWN])))
    return levels.fillna(UNKNOWN) if UNKNOWN in levels.categories else levels, notes


def _unusable(frame: pd.DataFrame, name: Hashable, rows: np.ndarray) -> list[Text]:
    if rows.all():
        logbook.refuse_missing(frame[name], rows)
    note = say(
        "{n} of {total} rows have no usable “{name}”, and are left out wherever it is needed.",
        n=int(rows.sum()),
        total=len(rows),
        name=str(name),
    )
    return [note] if rows.any() else []


def describe_fishery(
    records: pd.DataFrame,
    by: Hashable,
    *,
    catch: Hashable = "catch",
    effort: Hashable | None = None,
    year: Hashable = "year",
    unit: str = "t",
    effort_unit: str | None = None,
) -> FisheryDescription:
    """Total the catch and effort of trips or landings by year and by fleet, gear, zone or month.

    The CPUE is a ratio of totals, over the rows that have both a catch and an effort.

    >>> landings = pd.DataFrame({"year": 2020, "gear": ["net", "line"], "catch": [30, 10]})
    >>> describe_fishery(landings, "gear").summary()["percent"].to_dict()
    {'line': 25.0, 'net': 75.0}
    """
    levels, notes = _groups(logbook.checked_table("records", records), by)
    years = logbook.known_years(logbook.column(records, year))
    values = {"catch": logbook.numbers(logbook.column(records, catch))}
    notes += _unusable(records, catch, np.isnan(values["catch"]))
    sums = oddities.total_rows(records, values["catch"], pd.factorize(years)[0])
    notes += oddities.totals_notes(sums, left_out=False)
    if effort is not None:
        efforts = logbook.numbers(logbook.column(records, effort), signed=True)
        notes += _unusable(records, effort, ~(efforts > 0))
        both = (efforts > 0) & ~np.isnan(values["catch"])
        values["effort"] = np.where(efforts > 0, efforts, np.nan)
        values["catch_with_effort"] = np.where(both, values["catch"], np.nan)
        values["effort_with_catch"] = np.where(both, efforts, np.nan)
    rows = pd.DataFrame({"year": years, "level": levels, **values})
    totals = rows.groupby(["year", "level"], observed=True).sum(min_count=1)
    settings = {"by": by, "catch": catch, "effort": effort, "year": year}
    return FisheryDescription(
        record=new_record(
            "describe_fishery",
            settings,
            data_hash=hash_tables(totals),
            simulated=is_simulated(records),
        ),
        notes=(*reading_report(records).notes, *logbook.warned(notes)),
        by="" if by is None else str(by),
        unit=str(unit),
        effort_unit=str(effort_unit or effort or ""),
        totals=totals,
    )


@saveable("data.LengthFrequencies")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LengthFrequencies(Result):
    """The result of `length_frequencies`.

    `counts` has a row for each length class, named by its lower limit, and a column by level.
    """

    by: str
    unit: str
    width: float
    maturity: float | None
    legal_size: float | None
    counts: pd.DataFrame
    _statistics: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """By level, then for all: `n`, `mean`, and the percentages immature and undersized."""
        return self._statistics.copy()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"counts": self.counts}

    def _title(self) -> Text:
        return say("Length frequencies")

    def _diagnosis(self) -> Text | None:
        overall, parts = self._statistics.loc[ALL], []
        if self.maturity is not None:
            immature = say(
                "{share} of the fish measured are below the length at maturity ({size} {unit}).",
                share=percent(overall["percent_immature"] / 100),
                size=number(self.maturity, None),
                unit=self.unit,
            )
            parts.append(immature)
        if self.legal_size is not None:
            undersized = say(
                "{share} are below the legal size ({size} {unit}).",
                share=percent(overall["percent_undersized"] / 100),
                size=number(self.legal_size, None),
                unit=self.unit,
            )
            parts.append(undersized)
        return sentences(parts) if parts else None

    def _body(self) -> list[Block]:
        labels = {
            "level": verbatim(self.by),
            "n": say("Number"),
            "mean": say("Mean length ({u})", u=self.unit),
            "percent_immature": say("% below maturity"),
            "percent_undersized": say("% below legal size"),
        }
        shown = self._statistics.assign(n=self._statistics["n"].round().astype("int64"))
        return [table(shown, self._title(), labels=labels, row_labels=LEVEL_LABELS)]


def length_frequencies(
    fish: pd.DataFrame,
    *,
    length: Hashable = "length",
    count: Hashable | None = None,
    by: Hashable | None = None,
    width: float = 5,
    maturity: float | None = None,
    legal_size: float | None = None,
    unit: str = "cm",
) -> LengthFrequencies:
    """Count fish in length classes, and compare them with the length at maturity and legal size.

    A row is one fish, unless `count` names a column of numbers. `by` splits them by month, gear
    or any other factor. The percentages come from the lengths, and do not depend on `width`.

    >>> fish = pd.DataFrame({"length": [60, 75, 82, 110]})
    >>> length_frequencies(fish, maturity=82).summary()["percent_immature"].tolist()
    [50.0]
    """
    width = real_number("width", width, above=0)
    maturity = None if maturity is None else real_number("maturity", maturity, above=0)
    legal_size = None if legal_size is None else real_number("legal_size", legal_size, above=0)
    levels, notes = _groups(logbook.checked_table("fish", fish), by)
    lengths = logbook.numbers(logbook.column(fish, length))
    numbers = np.ones(len(fish)) if count is None else logbook.numbers(logbook.column(fish, count))
    notes += _unusable(fish, length, ~(lengths > 0))
    if count is not None:
        notes += _unusable(fish, count, np.isnan(numbers))
    rows = pd.DataFrame({"level": levels, "length": lengths, "n": numbers})
    rows = rows[(lengths > 0) & (numbers > 0)]
    # The small margin keeps 0.3 in the class that starts at 0.3.
    size_class = np.floor(rows["length"] / width + 1e-9)
    if not size_class.max() - size_class.min() < _MAX_LENGTH_CLASSES:
        raise refusal(
            "Lengths from {low} to {high} do not make 1 to {most} classes of {width}.",
            "Check their unit and the counts, or raise width.",
            low=rows["length"].min(),
            high=rows["length"].max(),
            most=_MAX_LENGTH_CLASSES,
            width=number(width, None),
        )
    counts = rows.groupby([size_class, "level"], observed=True)["n"].sum().unstack(fill_value=0.0)
    counts = counts.reindex(np.arange(size_class.min(), size_class.max() + 1), fill_value=0.0)
    counts.index = pd.Index((counts.index * width).round(9), name="length")
    counts.columns = counts.columns.astype("str")

    measures = {"mean": rows["length"]}
    for name, limit in {"percent_immature": maturity, "percent_undersized": legal_size}.items():
        if limit is not None:
            measures[name] = 100.0 * (rows["length"] < limit)
    sums = pd.DataFrame({"n": 1.0} | measures).mul(rows["n"], axis=0)
    statistics = sums.groupby(rows["level"], observed=True).sum()
    statistics.index = statistics.index.astype("str")
    statistics.loc[ALL] = sums.sum()
    statistics[list(measures)] = statistics[list(measures)].div(statistics["n"], axis=0)
    settings = {"length": length, "count": count, "by": by, "width": width}
    return LengthFrequencies(
        record=new_record(
            "length_frequencies",
            settings | {"maturity": maturity, "legal_size": legal_size},
            data_hash=hash_tables(rows),
            simulated=is_simulated(fish),
        ),
        notes=(*reading_report(fish).notes, *logbook.warned(notes)),
        by="" if by is None else str(by),
        unit=str(unit),
        width=width,
        maturity=maturity,
        legal_size=legal_size,
        counts=counts,
        _statistics=statistics,
    )
