"""Several abundance indices made into one: creep, rescaling, averaging and smoothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.arguments import instance_of, one_of, real_number, whole_number
from stockbook.core.blocks import Block, table
from stockbook.core.checks import Check, judged
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, refusal, say, to_type, year_ranges
from stockbook.core.limits import FIRST_YEAR, LAST_YEAR
from stockbook.core.record import hash_tables, is_simulated, new_record
from stockbook.core.result import Result
from stockbook.core.symbols import index_label
from stockbook.data.logbook import warned
from stockbook.data.series import indices_and_cvs
from stockbook.data.stock import Stock

SCENARIOS = ("optimistic", "middle", "pessimistic")
_FEW_SHARED_YEARS = 3
_LARGEST_CREEP = 0.3
SCENARIO_LABELS = {
    "none": say("No creep"),
    "optimistic": say("Optimistic"),
    "middle": say("Middle"),
    "pessimistic": say("Pessimistic"),
}


@saveable("indices.CombinedIndex")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CombinedIndex(Result):
    """The result of `combine_indices`. Give it, or its `index`, to a `Stock`.

    `index` has, by year, the `index`, its `cv` where every series averaged has one, and
    `n_series`. `inputs` are the series as given, and `rescaled` as they were averaged.
    `scenarios` has the combined index under each creep scenario, and `rates` the creep by series.
    """

    index: pd.DataFrame
    inputs: pd.DataFrame
    rescaled: pd.DataFrame
    scenarios: pd.DataFrame
    rates: pd.DataFrame
    scaling: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """The combined index by year."""
        return self.index.copy()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        names = ("inputs", "rescaled", "scenarios", "rates", "scaling")
        return super().tables() | {name: getattr(self, name) for name in names}

    def _title(self) -> Text:
        return say("Combined abundance index")

    def _body(self) -> list[Block]:
        labels = SCENARIO_LABELS | {
            "index": say("Index"),
            "cv": say("CV"),
            "n_series": say("Series averaged"),
            "series": say("Series"),
            "used": say("Used"),
            "onto": say("Rescaled to"),
            "shared_years": say("Shared years"),
            "multiplier": say("Multiplier"),
            "correlation": say("Correlation"),
        }
        names = {name: index_label(name) for name in self.inputs}
        known = self.index.dropna(axis=1, how="all")
        blocks: list[Block] = [table(known, self._title(), labels=labels, folded=len(known) > 12)]
        if len(self.rates):
            caption = say("Creep, in % a year")
            blocks.append(table(100 * self.rates, caption, labels=labels, row_labels=names))
        if len(self.scaling):
            scaling = self.scaling.assign(onto=[str(index_label(n)) for n in self.scaling["onto"]])
            caption = say("Rescaling")
            blocks.append(table(scaling, caption, labels=labels, row_labels=names))
        return blocks


def creep_scenarios(first_year: int, last_year: int) -> dict[str, float]:
    """Yearly gains in fishing power, the middle one by Palomares and Pauly's (2019) rule.

    >>> {name: round(rate, 4) for name, rate in creep_scenarios(1995, 2020).items()}
    {'optimistic': 0.01, 'middle': 0.0266, 'pessimistic': 0.04}
    """
    first = whole_number("first_year", first_year, FIRST_YEAR, LAST_YEAR)
    middle = 13.8 * (whole_number("last_year", last_year, first + 1, LAST_YEAR) - first) ** -0.511
    return dict(zip(SCENARIOS, (0.01, middle / 100, round(2 * middle - 1) / 100), strict=True))


def combine_indices(
    indices: Any,
    *,
    reference: str | None = None,
    creep: Mapping[str, float | str | Sequence[float]] | None = None,
    merge: Mapping[str, Sequence[str]] | None = None,
    smooth: int | None = None,
) -> CombinedIndex:
    """Correct indices for creep, put them on the scale of a `reference`, and average them by year.

    `indices` is a frame by year with one column a series, a dict of series or of standardised
    indices, or a `Stock`. `creep` gives, by commercial series, a yearly rate such as 0.0266, a
    scenario ("optimistic", "middle" or "pessimistic"), or the rates of all three, of which the
    middle one is used. `merge` names groups of series to combine first, in order, each on the
    scale of its first member. `smooth` is the odd number of years of a centred moving mean.

    >>> frame = pd.DataFrame({"survey": [4, 2, None], "fleet": [40, 20, 10]}, [2001, 2002, 2003])
    >>> combine_indices(frame, reference="survey").index["index"].round(6).tolist()
    [4.0, 2.0, 1.0]
    """
    inputs, cvs, simulated, notes = _read(indices)
    years, names = inputs.index.to_numpy(), list(inputs.columns)
    window = 1 if smooth is None else whole_number("smooth", smooth, 1, 15)
    one_of("smooth", window, range(1, 16, 2))
    stages = _stages(names, merge, reference)
    series = dict(zip(names, inputs.to_numpy().T, strict=True))
    starts = {name: years[~np.isnan(values)] for name, values in series.items()}
    given = instance_of("creep", {} if creep is None else creep, Mapping, '{"artisanal": 0.02}')  # type: ignore[type-abstract]
    rates = {
        one_of("creep", name, names): _rates(name, given[name], starts[name]) for name in given
    }

    def combined(scenario: str) -> _Combination:
        corrected = {
            name: series[name] / (1 + rate.get(scenario, 0.0)) ** (years - starts[name][0])
            for name, rate in rates.items()
        }
        return _Combination(series | corrected, cvs, stages)

    chosen = combined("used")
    links = chosen.links
    scenarios = {
        name: _smoothed(combined(name).values, window)
        for name in (SCENARIO_LABELS if rates else ())
    }
    columns = {"index": _smoothed(chosen.values, window), "cv": chosen.cv, "n_series": chosen.count}
    index = pd.DataFrame(columns, inputs.index)
    if simulated:
        index.attrs["simulated"] = True
    smoothing = say(
        "Smoothing makes neighbouring years alike, so a model fitted to this index looks more "
        "precise than it is. The CVs are those before smoothing."
    )
    settings = {
        "reference": stages[-1][1][0],
        "creep": {name: list(v) if np.ndim(v) else v for name, v in given.items()},  # type: ignore[arg-type]
        "merge": dict(stages[:-1]),
        "smooth": smooth,
    }
    return CombinedIndex(
        record=new_record(
            "combine_indices", settings, data_hash=hash_tables(inputs), simulated=simulated
        ),
        findings=(_overlap_check(links), _agreement_check(links)) if links else (),
        notes=(*notes, *([smoothing] if window > 1 else [])),
        index=index,
        inputs=inputs,
        rescaled=pd.DataFrame({name: chosen.rescaled[name] for name in names}, inputs.index),
        scenarios=pd.DataFrame(scenarios, inputs.index),
        rates=_by_series({k: list(v.values()) for k, v in rates.items()}, [*SCENARIOS, "used"]),
        scaling=_by_series(links, list(_Link._fields)),
    )


def _by_series(rows: Mapping[str, Sequence[Any]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="series"), columns)


def _read(indices: Any) -> tuple[pd.DataFrame, dict[str, np.ndarray], bool, tuple[Text, ...]]:
    """The series on consecutive years with zeros as gaps, and their CVs."""
    simulated = is_simulated(indices)
    if isinstance(indices, Stock):
        series, cvs = dict(indices.index.items()), dict(indices.cv.items())
    else:
        if isinstance(indices, pd.DataFrame) and "year" in indices.columns:
            indices = indices.set_index("year")
        series, cvs = indices_and_cvs(indices)
    empty = [name for name, values in series.items() if not (values.to_numpy() > 0).any()]
    if empty or not series:
        raise refusal(
            "Give one or more series, each with a value above zero.",
            "Remove: {names}.",
            names=empty or "–",
        )
    spans = np.concatenate([v.index.to_numpy()[v.to_numpy() >= 0] for v in series.values()])
    years = pd.Index(np.arange(spans.min(), spans.max() + 1), name="year")
    values = np.column_stack([each.reindex(years).to_numpy() for each in series.values()])
    notes = [
        say(
            "Index “{name}” is zero in {years}, which is treated as missing.",
            name=name,
            years=year_ranges(years[zero]),
        )
        for name, zero in zip(series, (values == 0).T, strict=True)
        if zero.any()
    ]
    inputs = pd.DataFrame(np.where(values > 0, values, np.nan), years, list(series))
    cv = {name: each.reindex(years).to_numpy() for name, each in cvs.items()}
    return inputs, cv, simulated, warned(notes)


def _rates(name: str, given: Any, years: np.ndarray) -> dict[str, float]:
    """The rate of each scenario for one series, and the one used."""

    def rate(value: Any) -> float:
        label = say("The creep of {n} (0.02 for 2%)", n=name)
        return real_number(str(label), value, above=-_LARGEST_CREEP, below=_LARGEST_CREEP)

    if isinstance(given, list | tuple) and len(given) == len(SCENARIOS):
        rates = dict(zip(SCENARIOS, sorted(map(rate, given)), strict=True))
        return rates | {"used": rates["middle"]}
    rates = creep_scenarios(int(years[0]), int(max(years[-1], years[0] + 1)))
    used = rates[one_of("creep", given, SCENARIOS)] if isinstance(given, str) else rate(given)
    return rates | {"used": used}


def _stages(names: list[str], merge: Any, reference: Any) -> list[tuple[str, list[str]]]:
    """Each group and its members, its anchor first. The last group is the combined index."""
    stages, left = [], list(names)
    example = '{"fleets": ["artisanal", "industrial"]}'
    for group, members in instance_of("merge", merge or {}, Mapping, example).items():  # type: ignore[type-abstract]
        listed = isinstance(members, list | tuple) and len(members) > 0
        if not listed or group in names:
            raise refusal(
                "merge needs a new name and a list of series for each group, as in {example}.",
                example=example,
            )
        for member in members:
            left.remove(one_of("merge", member, left))
        # A reference inside a group gives it its scale, and the group takes its place.
        stages.append((group, sorted(members, key=lambda member: member != reference)))
        reference = group if reference in members else reference
        left.append(group)
    if reference is None and (len(left) == 1 or "survey" in left):
        reference = left[0] if len(left) == 1 else "survey"
    one_of("reference", reference, left)
    return [*stages, ("", sorted(left, key=lambda name: name != reference))]


class _Link(NamedTuple):
    """How a series was put on the scale of its anchor."""

    onto: str
    shared_years: int
    multiplier: float
    correlation: float


class _Combination:
    """Runs the stages. `links` has one entry for each series that was rescaled."""

    def __init__(
        self,
        series: Mapping[str, np.ndarray],
        cvs: Mapping[str, np.ndarray],
        stages: Sequence[tuple[str, list[str]]],
    ) -> None:
        self.rescaled = dict(series)
        self.links: dict[str, _Link] = {}
        current, cv = dict(series), dict(cvs)
        sources = {name: [name] for name in series}
        for group, members in stages:
            scaled = []
            for member in members:
                multiplier = self._multiplier(member, members[0], current)
                scaled.append(current[member] * multiplier)
                for source in sources[member]:
                    self.rescaled[source] = self.rescaled[source] * multiplier
            values = np.array(scaled)
            known = ~np.isnan(values)
            total = np.where(known.any(axis=0), np.nansum(values, axis=0), np.nan)
            errors = values * [cv.get(member, np.full(len(total), np.nan)) for member in members]
            self.cv = cv[group] = np.sqrt(np.sum(errors**2, axis=0, where=known)) / total
            self.values = current[group] = total / np.maximum(known.sum(axis=0), 1)
            sources[group] = [source for member in members for source in sources[member]]
        self.count = np.sum([~np.isnan(values) for values in series.values()], axis=0)

    def _multiplier(self, name: str, anchor: str, current: Mapping[str, np.ndarray]) -> float:
        if name == anchor:
            return 1.0
        shared = ~np.isnan(current[name] * current[anchor])
        if not shared.any():
            raise refusal(
                "“{name}” shares no year with “{anchor}”, so they cannot be put on one scale.",
                to_type(
                    "Drop it, or combine it first with a series that overlaps both, using merge=.",
                    "merge",
                    plain="Drop it.",
                ),
                name=name,
                anchor=anchor,
            )
        own, target = current[name][shared], current[anchor][shared]
        multiplier = float(target.mean() / own.mean())
        self.links[name] = _Link(anchor, len(own), multiplier, _correlation(own, target))
        return multiplier


def _correlation(own: np.ndarray, target: np.ndarray) -> float:
    if len(own) < 5 or not np.ptp(own) or not np.ptp(target):
        return np.nan
    return float(np.corrcoef(np.log(own), np.log(target))[0, 1])


def _smoothed(values: np.ndarray, window: int) -> np.ndarray:
    """The mean of the years that exist within the window. A gap stays a gap."""
    known, middle = ~np.isnan(values), slice(window // 2, window // 2 + len(values))
    totals = np.convolve(np.where(known, values, 0), np.ones(window))[middle]
    return totals / np.where(known, np.convolve(known, np.ones(window))[middle], np.nan)


def _overlap_check(links: Mapping[str, _Link]) -> Check:
    fewest = min(link.shared_years for link in links.values())
    thin = [index_label(k) for k, link in links.items() if link.shared_years < _FEW_SHARED_YEARS]
    fine = say("Every rescaling rests on at least {n} shared years.", n=fewest)
    fault = say(
        "The scale of {names} rests on fewer than 3 shared years.",
        to_type(
            "Take as reference a series that it overlaps more, or combine the two first with "
            "merge=.",
            "merge",
            plain="Take as reference a series that it overlaps more.",
        ),
        names=thin,
    )
    return judged("overlap", say("Shared years"), fewest, fine, fault, passes=not thin)


def _agreement_check(links: Mapping[str, _Link]) -> Check:
    known = [link.correlation for link in links.values() if not np.isnan(link.correlation)]
    lowest = min(known, default=np.nan)
    opposed = [index_label(name) for name, link in links.items() if link.correlation < 0]
    fine = say("No series with 5 shared years or more runs against its reference.")
    fault = say(
        "These series run against their reference (correlation down to {r}): {names}.",
        "An average hides the conflict, so assess the stock with each series too.",
        r=number(lowest, 2),
        names=opposed,
    )
    return judged("agreement", say("Agreement"), lowest, fine, fault, passes=not opposed)
