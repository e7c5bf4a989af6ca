"""The steps between a raw file and a table that `delta_glm` can use."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import instance_of, real_number, whole_number
from stockbook.core.errors import warn
from stockbook.core.language import Text, refusal, say, to_type
from stockbook.core.limits import MAX_GRID_CELLS
from stockbook.core.record import is_simulated
from stockbook.data import logbook, oddities
from stockbook.indices.glm.haul_checks import FILLING
from stockbook.reading.report import Entry, Report, reading_report


def _series(name: str, values: Any) -> pd.Series:
    return instance_of(name, values, pd.Series, 'hauls["column"]')


def _like(source: pd.Series, values: Any, name: Hashable) -> pd.Series:
    series = pd.Series(values, index=source.index, name=name)
    series.attrs = dict(source.attrs)
    return series


def _names(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple | pd.Index) else [given]


def catch_per_effort(catch: pd.Series, effort: pd.Series) -> pd.Series:
    """Catch over effort. Where the effort is missing, zero or negative, the CPUE is missing.

    >>> catch_per_effort(pd.Series([6, 0]), pd.Series([2, 3])).tolist()
    [3.0, 0.0]
    """
    if not _series("catch", catch).index.equals(_series("effort", effort).index):
        raise refusal(
            "The catch and the effort have different rows.", "Take both from the same table."
        )
    catches, efforts = logbook.numbers(catch), logbook.numbers(effort, signed=True)
    cpue = catches / np.where(efforts > 0, efforts, np.nan)
    if np.isnan(cpue).any():
        warn(
            say(
                "{n} of {total} rows have no CPUE: {effort} have a missing, zero or negative "
                "effort, and {catch} a missing catch.",
                n=int(np.isnan(cpue).sum()),
                total=len(cpue),
                effort=int((~(efforts > 0)).sum()),
                catch=int(np.isnan(catches).sum()),
            )
        )
    return _like(catch, cpue, "cpue")


def classes(values: pd.Series, limits: Sequence[float], *, unit: str = "") -> pd.Series:
    """Ordered classes of depth, tonnage or power. Each includes its lower limit, not its upper.

    Values outside the limits become missing, with a warning. `float("inf")` leaves an end open.

    >>> classes(pd.Series([5, 10, 42]), [5, 10, 30, float("inf")], unit="m").tolist()
    ['5-10m', '10-30m', '30m+']
    """
    numbers = logbook.numbers(_series("values", values), signed=True)
    edges = [
        edge if edge in (np.inf, -np.inf) else real_number("limits", edge)
        for edge in (limits if isinstance(limits, Iterable) else ())
    ]
    if len(edges) < 2 or any(low >= high for low, high in pairwise(edges)):
        raise refusal(
            "The limits must be two or more numbers that increase, such as 0, 20, 50, 200."
        )
    spelt = [f"{edge:.12g}" for edge in edges]
    labels = [
        f"<{high}{unit}"
        if low == "-inf"
        else f"{low}{unit}+"
        if high == "inf"
        else f"{low}-{high}{unit}"
        for low, high in pairwise(spelt)
    ]
    cut = pd.cut(numbers, edges, right=False, labels=labels)
    if (outside := cut.isna() & ~np.isnan(numbers)).any():
        warn(
            say(
                "{n} values, from {low} to {high}, are outside the limits and have no class.",
                "To keep them, widen the limits.",
                n=int(outside.sum()),
                low=numbers[outside].min(),
                high=numbers[outside].max(),
            )
        )
    return _like(values, cut, values.name)


def season_of(months: pd.Series, seasons: Mapping[str, Iterable[int]]) -> pd.Series:
    """The season of each month or date. `seasons` lists every month of each season.

    >>> seasons = {"dry": [11, 12, 1, 2, 3, 4], "wet": range(5, 11)}
    >>> season_of(pd.Series([1, 7, 12]), seasons).tolist()
    ['dry', 'wet', 'dry']
    """
    instance_of("seasons", seasons, Mapping, '{"dry": [11, 12, 1], "wet": range(2, 11)}')  # type: ignore[type-abstract]
    season_by_month: dict[int, str] = {}
    for season, members in seasons.items():
        for member in members if isinstance(members, Iterable) else [members]:
            if (month := whole_number(f"seasons[{season!r}]", member, 1, 12)) in season_by_month:
                raise refusal(
                    "Month {month} is listed twice.", "Put each month in one season.", month=month
                )
            season_by_month[month] = season
    dated = pd.api.types.is_datetime64_any_dtype(_series("months", months))
    numbers = logbook.numbers(months.dt.month if dated else months)
    fault = say("is in no season.", "List every month of each season, as numbers from 1 to 12.")
    logbook.refuse_rows(
        months, ~np.isin(numbers, list(season_by_month)) & ~np.isnan(numbers), fault
    )
    names = pd.Series(numbers).map(season_by_month)
    return _like(months, pd.Categorical(names, categories=list(seasons)), "season")


def fill_absences(
    catches: pd.DataFrame,
    species: Any,
    *,
    on: Hashable | Sequence[Hashable],
    hauls: pd.DataFrame | None = None,
    species_column: Hashable = "species",
    catch: Hashable = "catch",
) -> pd.DataFrame:
    """One row a haul with the catch of one species, which is 0 where it was not recorded.

    `catches` has a row for each species caught, and the columns in `on` identify the haul.
    `hauls` lists every haul, so that those which caught nothing count too. Without it, the
    hauls are those in `catches`, with every column that is constant within a haul.

    >>> catches = pd.DataFrame({"haul": [1, 1, 2], "species": list("ABB"), "catch": [5, 1, 2]})
    >>> fill_absences(catches, "A", on="haul")["catch"].tolist()
    [5.0, 0.0]
    """
    keys = _names(on)
    names = logbook.levels_of(
        logbook.column(logbook.checked_table("catches", catches), species_column)
    )
    wanted = [logbook.label_of(each) for each in _names(species)]
    if unknown := [each for each in wanted if each not in names.categories]:
        raise refusal(
            "{species} is never caught in this table.",
            "Choose among: {found}.",
            species=unknown,
            found=list(names.categories),
        )
    spellings = {logbook.folded(each) for each in wanted}
    alike = [name for name in names.categories if logbook.folded(name) in spellings]
    logbook.warned(logbook.look_alikes(species_column, alike) if len(alike) > len(wanted) else [])
    levels = list(names.categories)
    logbook.warned(oddities.misspelt_levels(species_column, names.codes, levels, among=wanted))
    chosen, weights = names.isin(wanted), logbook.numbers(logbook.column(catches, catch))
    caught_in = _haul_keys(catches, keys)
    if hauls is None:
        others = catches.drop(columns=[species_column, catch])
        constant = others.groupby(keys).nunique().max() <= 1
        kept = [name for name in others if name in keys or constant[name]]
        if varying := [str(name) for name in others if name not in kept]:
            warn(
                say(
                    "These columns vary within a haul, and are left out: {columns}.",
                    to_type("If they describe the haul, add them to on=.", "on"),
                    columns=varying,
                )
            )
        hauls = others[kept].groupby(keys, sort=False, as_index=False).first()[kept]
    every = _haul_keys(logbook.checked_table("hauls", hauls), keys)
    if catch in hauls:
        raise refusal("hauls already has a column “{name}”.", "Rename it first.", name=str(catch))
    fault = say(
        "repeats a haul.",
        to_type("Keep one row a haul, or add columns to on=.", "on", plain="Keep one row a haul."),
    )
    logbook.refuse_rows(hauls[keys[-1]], every.duplicated(), fault)
    position = every.get_indexer(caught_in)
    fault = say("is a haul missing from hauls.", "Add it there, or remove its catch.")
    logbook.refuse_rows(catches[keys[-1]], chosen & (position < 0), fault)
    filled = hauls.copy()
    # A fish recorded but not weighed makes the total unknown, never zero.
    filled[catch] = np.bincount(position[chosen], weights[chosen], len(every))
    if is_simulated(catches):
        filled.attrs["simulated"] = True
    rows = pd.DataFrame({"haul": position, "species": names.codes, "weight": weights})[chosen]
    doubts = logbook.warned(_repeated_weights(rows, [*keys, species_column, catch]))
    report = Report(reading_report(catches).inherited()) + Report(reading_report(hauls).inherited())
    (report + Report(tuple(Entry("check", FILLING, text, "note") for text in doubts))).attach(
        filled
    )
    return filled


def _repeated_weights(rows: pd.DataFrame, columns: list[Any]) -> list[Text]:
    """Surveys often give a row a length class, and repeat the weight of the whole catch on each."""
    rows = rows[rows["weight"] > 0]
    repeats = rows.duplicated()
    if 2 * repeats.sum() < max(1, rows.duplicated(["haul", "species"]).sum()):
        return []
    note = say(
        "Several rows of one haul have the same “{name}”, and were added up ({n} of {total} "
        "hauls).",
        to_type(
            "If each repeats the weight of the whole catch, as with one row a length class, the "
            "sum is too high: give catches.drop_duplicates({columns}) instead.",
            plain="If each repeats the weight of the whole catch, as with one row a length class, "
            "the sum is too high.",
        ),
        name=str(columns[-1]),
        n=rows["haul"][repeats].nunique(),
        total=rows["haul"].nunique(),
        columns=repr(columns),
    )
    return [note]


def _haul_keys(frame: pd.DataFrame, keys: list[Any]) -> pd.MultiIndex:
    columns = [logbook.column(frame, key) for key in keys]
    for values in columns:
        logbook.refuse_missing(values, values.isna().to_numpy())
    return pd.MultiIndex.from_arrays(columns)


def count_presences(
    hauls: pd.DataFrame, by: Hashable | Sequence[Hashable], *, cpue: Hashable = "cpue"
) -> pd.DataFrame:
    """By level, or by combination of levels: `n`, `present`, `absent` and the `share` present.

    Combinations that no haul sampled are listed with an `n` of 0.

    >>> hauls = pd.DataFrame({"zone": ["N", "N", "S"], "cpue": [0, 2, 0]})
    >>> count_presences(hauls, "zone")["present"].to_dict()
    {'N': 1, 'S': 0}
    """
    values = logbook.numbers(logbook.column(logbook.checked_table("hauls", hauls), cpue))
    columns = [logbook.column(hauls, name) for name in _names(by)]
    whole_number("len(by)", len(columns), 1, 10)
    factors = [logbook.levels_of(each) for each in columns]
    cells = int(np.prod([float(len(each.categories)) for each in factors]))
    whole_number(str(say("The number of cells")), cells, 1, MAX_GRID_CELLS)
    keys = []
    for given, levels in zip(columns, factors, strict=True):
        logbook.warned(logbook.look_alikes(given.name, levels.categories))
        logbook.warned(oddities.misspelt_levels(given.name, levels.codes, list(levels.categories)))
        numeric = pd.api.types.is_numeric_dtype(given)
        keys.append(given.astype("category") if numeric else _like(given, levels, given.name))
    outcomes = pd.DataFrame({"present": values > 0, "absent": values == 0}, index=hauls.index)
    counts = outcomes.groupby(keys, observed=False).sum()
    counts.insert(0, "n", counts["present"] + counts["absent"])
    counts["share"] = counts["present"] / counts["n"]
    if left_out := len(hauls) - int(counts["n"].sum()):
        warn(say("{n} rows have a missing value, and are not counted.", n=left_out))
    counts.attrs = {"simulated": True} if is_simulated(hauls) else {}
    return counts
