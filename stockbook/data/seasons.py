"""Fishing seasons: catches and abundance indices, by month, week or day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, whole_number
from stockbook.core.blocks import Block, table
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, refusal, say, verbatim
from stockbook.core.record import hash_tables, is_simulated
from stockbook.core.symbols import index_label
from stockbook.data.inputs import Input, credit
from stockbook.data.logbook import checked_table, label_of, warned
from stockbook.data.season_calendar import SEASON, STEP, STEP_LABELS, TIME_STEPS, Calendar
from stockbook.data.season_columns import RATES, index_columns, ordered_steps, places
from stockbook.data.season_rates import (
    SHARE_TOLERANCE,
    Arrival,
    Mortality,
    as_arrival,
    as_mortality,
)
from stockbook.data.season_records import dated_trips, steps_from_dates
from stockbook.data.season_units import ANIMALS, KILOGRAMS, NUMBERS, checked_unit, converted
from stockbook.reading.report import Report

MortalityChoice = Mortality | float | str | Sequence[float] | None
_MAX_STEP_MORTALITY = 5.0


@saveable("data.Seasons")
@dataclass(frozen=True, init=False, eq=False, repr=False)
class Seasons(Input):
    """One or many seasons, from a table with one row a step.

    Args:
        frame: has `step` (numbers or dates) or `date`, `catch`, and `index` or `effort`. Optional
            columns are `season`, `mean_weight`, `M`, `M_recruits` and `arrival`, the rates being
            by step. A closed step has a catch of 0 and no index.
        unit: the catch's, such as "t" or "kg". By default it is in numbers, "n".
        mean_weight_unit: that of `mean_weight`, which turns a catch in weight into numbers.
        index_unit: what the indices measure by unit of effort, such as "kg" or "n", once or by
            name. By default it is the catch's unit. Indices in weight are turned into numbers too.
        indices: the index columns. By default, `index` and those that begin with `index_`, or
            else catch over effort.
        time_step: "month", "week" or "day". Dates show it by themselves.
        mortality, recruit_mortality: a `Mortality`, "logistic", a rate by step or a list of them,
            in place of the columns `M` and `M_recruits`. Recruits follow `mortality` by default.
        arrival: an `Arrival` or a list of shares by step, in place of the column.

    `steps` and `index` are frames by season and step. Seasons are labelled by text. `unit` is that
    of `steps["catch"]` and of abundances: "n", unless the catch is a weight with no mean weight.
    `catch_unit` is the unit in which the catch was given, and `steps["mean_weight"]` is in kg.
    `skipped` counts the opening steps that `select` left out, and `reading` tells how the file was
    read.
    """

    steps: pd.DataFrame
    index: pd.DataFrame
    time_step: str | None
    mortality: Mortality | None
    recruit_mortality: Mortality | None
    arrival: Arrival | None
    name: str
    source: str
    simulated: bool
    notes: tuple[Text, ...]
    unit: str = NUMBERS
    catch_unit: str = NUMBERS
    skipped: dict[str, int] = field(default_factory=dict)
    reading: Report = field(default_factory=Report)

    def __init__(
        self,
        frame: pd.DataFrame,
        *,
        indices: str | Sequence[str] | None = None,
        unit: str | None = None,
        mean_weight_unit: str = "kg",
        index_unit: str | Mapping[str, str] | None = None,
        time_step: str | None = None,
        mortality: MortalityChoice = None,
        recruit_mortality: MortalityChoice = None,
        arrival: Arrival | Sequence[float] | None = None,
        name: str = "Stock",
        source: str = "",
        simulated: bool = False,
        remarks: Sequence[Text | str] = (),
        reading: Report | None = None,
    ) -> None:
        checked_table("frame", frame)
        if levels := [n for n in frame.index.names if n in ("season", "step", "date")]:
            frame = frame.reset_index([level for level in levels if level not in frame.columns])
        columns = index_columns(frame, indices)
        one_of("time_step", time_step, (*TIME_STEPS, None))
        rows, time_step = ordered_steps(frame, columns, time_step)
        names = [str(each) for each in columns]
        unit = checked_unit("unit", frame.attrs.get("catch_unit") if unit is None else unit)
        weight_unit = str(checked_unit("mean_weight_unit", mean_weight_unit))
        rows, modelled, conversions, doubts = converted(rows, names, unit, weight_unit, index_unit)
        index, notes = _usable_index(rows, names)
        self.__dict__.update(
            steps=rows.drop(columns=names),
            index=index,
            time_step=time_step,
            mortality=None,
            recruit_mortality=None,
            arrival=None,
            name=str(name),
            source=str(source),
            simulated=bool(simulated) or is_simulated(frame),
            notes=(*map(verbatim, remarks), *conversions, *warned([*doubts, *notes])),
            unit=modelled,
            catch_unit=NUMBERS if unit is None or unit in ANIMALS else unit,
            skipped={},
            reading=reading or Report(),
        )
        rules = {"mortality": mortality, "recruit_mortality": recruit_mortality, "arrival": arrival}
        self.__dict__.update(vars(self.replace(**rules)))  # type: ignore[arg-type]

    @classmethod
    def from_dates(cls, records: pd.DataFrame, **options: Any) -> "Seasons":
        """Seasons from dated catch and effort, summed by step.

        Args:
            date, catch, effort: the columns, if they have other names than these.
            indices: columns to average by step, in place of catch over effort.
            dates: a table of seasons with their first and last date or month. Without it, the
                records make one season, or one for each value of their `season` column.
            time_step: "month" (the default), "week" or "day".
            mean_weight: turns a catch in weight into numbers. A column, a number, or a series by
                month (dated, or numbered 1 to 12).
            unit, mean_weight_unit: with them, results are in weight too. The mean weight is in the
                catch's unit, unless `mean_weight_unit` or its column's name says otherwise.
            annual_totals: the whole fishery's catch by calendar year, to be spread in proportion
                to these records.

        Other options are those of `Seasons`.
        """
        frame, arguments = steps_from_dates(records, **options)
        return cls(frame, **arguments)

    @classmethod
    def from_trips(
        cls,
        trips: pd.DataFrame,
        *,
        departure: str = "departure",
        landing: str = "landing",
        effort: str | None = None,
        **options: Any,
    ) -> "Seasons":
        """Seasons from trips, each dated by its midpoint. Other options are those of `from_dates`.

        Unless `effort` names a column, it is days at sea, counting those of departure and landing.
        """
        records, columns = dated_trips(trips, departure, landing, effort)
        return cls.from_dates(records, **columns, **options)

    @property
    def labels(self) -> list[str]:
        """The seasons' labels, in order."""
        return list(self.steps.index.unique("season"))

    @property
    def data_hash(self) -> str:
        """A fingerprint of the numbers, as printed at the end of an annex."""
        return hash_tables(self.steps, self.index)

    def select(
        self,
        season: Any = None,
        *,
        index: str | Sequence[str] | None = None,
        first_step: int | str | Mapping[Any, int] | None = None,
        last_step: int | None = None,
    ) -> "Seasons":
        """Only some seasons or indices, or part of a season.

        `first_step` starts each season later: at one step, at a step given by season, or at the
        "peak" of its index. `last_step` cuts the last season kept, as if under way.
        """
        wanted = self.labels if season is None else season
        wanted = list(wanted) if pd.api.types.is_list_like(wanted) else [wanted]
        labels = [one_of("season", label_of(label), self.labels) for label in wanted or [None]]
        names = (
            self.index.columns if index is None else [index] if isinstance(index, str) else index
        )
        columns = [one_of("index", name, self.index.columns) for name in list(names) or [None]]
        seasons, steps = (self.steps.index.get_level_values(level) for level in (0, 1))
        kept = seasons.isin(labels)
        columns = list(dict.fromkeys(columns))
        firsts = self._first_steps(first_step, self.index.loc[kept, columns])
        early = kept & (steps < seasons.map(lambda label: firsts.get(label, 0)))
        kept &= ~early
        if last_step is not None:
            in_last = seasons == seasons[kept][-1]
            fished = steps[in_last & kept & (self.steps["catch"] > 0)]
            whole_number("last_step", last_step, int(fished[0]), int(steps[in_last][-1]))
            kept &= ~in_last | (steps <= last_step)
        chosen = self._with(steps=self.steps[kept], index=self.index.loc[kept, columns])
        return chosen._opened_after(self.steps[early]) if early.any() else chosen

    def replace(
        self,
        *,
        mortality: MortalityChoice = None,
        recruit_mortality: MortalityChoice = None,
        arrival: Arrival | Sequence[float] | None = None,
    ) -> "Seasons":
        """The same catches and indices under another mortality or arrival pattern."""
        changed = self._with(
            mortality=as_mortality("mortality", mortality) or self.mortality,
            recruit_mortality=as_mortality("recruit_mortality", recruit_mortality)
            or self.recruit_mortality,
            arrival=as_arrival(arrival) or self.arrival,
        )
        rates = pd.concat([changed._rates(label) for label in self.labels])
        steps = self.steps.assign(**{name: rates[name].to_numpy() for name in rates})
        _check_rates(steps)
        return changed._with(steps=steps)

    def to_frame(self) -> pd.DataFrame:
        """One row a step, with `season` and `step` as columns."""
        frame = pd.concat([self.steps, self.index], axis=1).reset_index(["season", "step"])
        frame = frame.reset_index(drop=True)
        frame.attrs = {"simulated": True} if self.simulated else {}
        if self._weight_unit:
            frame.attrs["catch_unit"] = self.unit
        return frame

    @property
    def _weight_unit(self) -> str | None:
        """The unit in which weights are reported, if there are any."""
        if self.catch_unit != NUMBERS:
            return self.catch_unit
        return "t" if "mean_weight" in self.steps else None

    def _weights(self, label: str) -> np.ndarray | None:
        """By step, the weight of one animal in `_weight_unit`."""
        if "mean_weight" not in self.steps:
            return None
        return self.steps.loc[label, "mean_weight"].to_numpy() / KILOGRAMS[str(self._weight_unit)]

    def _first_steps(self, given: Any, index: pd.DataFrame) -> dict[str, int]:
        if given is None:
            return {}
        labels = list(index.index.unique("season"))
        if isinstance(given, str):
            one_of("first_step", given, ["peak"])
            fullest = {
                label: index.loc[label, index.loc[label].count().idxmax()] for label in labels
            }
            given = {label: values.fillna(0).idxmax() for label, values in fullest.items()}
        by_season = given if isinstance(given, Mapping) else dict.fromkeys(labels, given)
        firsts = {}
        for key, step in by_season.items():
            catch = self.steps.loc[one_of("first_step", label_of(key), labels), "catch"]
            last_fished = int(catch.index[catch > 0][-1])
            firsts[label_of(key)] = whole_number("first_step", step, 0, last_fished)
        return firsts

    def _opened_after(self, early: pd.DataFrame) -> "Seasons":
        """These seasons, once their `early` steps are left out."""
        skipped, steps = dict(self.skipped), self.steps.copy()
        for label, rows in early.groupby(level="season"):
            skipped[str(label)] = skipped.get(str(label), 0) + len(rows)
            if "arrival" in steps:
                later = steps.loc[label, "arrival"].to_numpy()
                steps.loc[[label], "arrival"] = _shares_to_come(later, rows["arrival"].sum())
        note = say(
            "The first steps are left out, with their catch: {places}. N1 and the exploitation "
            "rate count from the first step kept.",
            places=places(early.index),
        )
        return self._with(steps=steps, skipped=skipped, notes=(*self.notes, note))

    def _awaits_recruits(self) -> bool:
        """Whether a rule brings the last season recruits, within its data or after them."""
        if self.arrival is None:
            return False
        skipped = self.skipped.get(self.labels[-1], 0)
        shares = self.arrival._by_step(self._whole_calendar(self.labels[-1]))
        return bool(shares[:skipped].sum() < 1 - SHARE_TOLERANCE)

    def _calendar(self, label: str, ahead: int = 0) -> Calendar:
        rows = self.steps.loc[label]
        start = rows["date"].iloc[0] if "date" in rows else None
        return Calendar(len(rows) + ahead, self.time_step, start, int(rows.index[0]))

    def _whole_calendar(self, label: str, ahead: int = 0) -> Calendar:
        """From the season's true opening, from which rules count."""
        return self._calendar(label, ahead).opened_earlier(self.skipped.get(label, 0))

    def _rates(self, label: str, ahead: int = 0) -> pd.DataFrame:
        """The rates that rules give, by step, carried on for `ahead` steps past the data."""
        calendar, rates = self._whole_calendar(label, ahead), {}
        skipped = self.skipped.get(label, 0)
        if self.mortality:
            rates["M"] = self.mortality._by_step(calendar)
        if recruits := self.recruit_mortality or self.mortality:
            rates["M_recruits"] = recruits._by_step(calendar, recruits=True)
        if self.arrival:
            shares = self.arrival._by_step(calendar)
            rates["arrival"] = _shares_to_come(shares, shares[:skipped].sum())
        return pd.DataFrame(rates, index=calendar.steps).iloc[skipped:]

    def _blocks(self) -> list[Block]:
        labels = {name: index_label(name) for name in self.index} | {
            "season": SEASON,
            "step": STEP_LABELS.get(str(self.time_step), STEP),
            "date": say("From", context="a start"),
            "catch": _catch_label(self.unit),
            "catch_weight": _catch_label(str(self._weight_unit)),
            "mean_weight": say("Mean weight (kg)"),
            "effort": say("Effort"),
            "M_recruits": say("M of recruits"),
            "arrival": say("Share of recruits arriving"),
        }
        shown = pd.concat([self.steps, self.index], axis=1)
        if "mean_weight" in shown:
            weight = shown["catch"] * shown["mean_weight"] / KILOGRAMS[str(self._weight_unit)]
            shown.insert(list(shown).index("catch"), "catch_weight", weight)
        exact, figures = shown.copy(), shown.select_dtypes("number").columns
        shown[figures] = shown[figures].map(lambda value: float(f"{value:.5g}"))
        if "date" in shown:
            shown["date"] = shown["date"].dt.strftime("%Y-%m-%d")
        caption = say(
            "Input data: {name}. Seasons: {seasons}. Steps: {steps}, of which {closed} closed",
            name=self.name,
            seasons=len(self.labels),
            steps=len(shown),
            closed=int((self.steps["catch"] == 0).sum()),
        )
        long = len(shown) > 12
        body = table(
            shown, caption, labels=labels, digits=None, folded=long, role="inputs", exact=exact
        )
        notes = [*credit(self.source), *self.notes]
        return self._card(self.name, body, notes, self.reading.warnings)


def _catch_label(unit: str) -> Text:
    if unit == NUMBERS:
        return say("Catch (numbers)")
    return say("Catch ({unit})", unit=unit)


def _shares_to_come(shares: np.ndarray, arrived: float) -> np.ndarray:
    """Recruits that have already arrived are part of N1, and R is the rest."""
    return shares / (1 - arrived) if arrived < 1 - SHARE_TOLERANCE else np.zeros_like(shares)


def _usable_index(rows: pd.DataFrame, names: list[str]) -> tuple[pd.DataFrame, list[Text]]:
    """The indices, in which a zero stays only where effort was spent and nothing was caught."""
    effort = rows.get("effort", pd.Series(np.nan, rows.index))
    notes = []
    if names:
        index = rows[names]
    else:
        index = (rows["catch"] / effort.where(effort > 0)).to_frame("index")
        if (unknown := index["index"].isna() & (rows["catch"] > 0)).any():
            note = say(
                "There is a catch but no effort in {places}. The catch counts, with no index.",
                places=places(rows.index[unknown]),
            )
            notes.append(note)
    stand_ins = (index == 0).mul(~((effort > 0) & (rows["catch"] == 0)), axis=0)
    notes += [
        say(
            "Index “{name}” is zero in {places}, which is treated as missing.",
            name=name,
            places=places(rows.index[zeros]),
        )
        for name, zeros in stand_ins.items()
        if zeros.any()
    ]
    return index.mask(stand_ins), notes


def _check_rates(steps: pd.DataFrame) -> None:
    rates = steps.reindex(columns=list(RATES), fill_value=0.0)
    if (deadly := (rates[["M", "M_recruits"]] > _MAX_STEP_MORTALITY).any(axis=1)).any():
        raise refusal(
            "Natural mortality is above 5 a step in {places}, which leaves nothing alive.",
            "Give an instantaneous rate by step, not a percentage.",
            places=places(steps.index[deadly]),
        )
    totals = rates["arrival"].groupby(level="season").sum()
    if totals.max() > 1 + SHARE_TOLERANCE:
        raise refusal(
            "The shares of arrival add up to {total} in season {season}.",
            "Divide them so that they make 1.",
            total=float(totals.max()),
            season=totals.idxmax(),
        )
