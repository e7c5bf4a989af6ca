"""Catch by species, from mixed commercial categories and sampled species profiles."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from stockbook.core.arguments import instance_of, one_of, real_number, whole_number
from stockbook.core.blocks import Block, table
from stockbook.core.checks import Check
from stockbook.core.errors import warn
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, percent, refusal, say, to_type, year_ranges
from stockbook.core.limits import FIRST_YEAR, LAST_YEAR
from stockbook.core.record import hash_tables, is_simulated, new_record
from stockbook.core.result import Result
from stockbook.data import logbook, oddities
from stockbook.reading.report import reading_report

_STRATUM = ["year", "fleet", "category"]
_LABELS = {
    "declared": say("Declared"),
    "allocated": say("Allocated"),
    "unallocated": say("Not allocated"),
    "discards": say("Discards"),
    "unreported": say("Unreported"),
    "catch": say("Total by species"),
}


@saveable("data.CatchAllocation")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CatchAllocation(Result):
    """The result of `allocate_catch`.

    `catch` has a row by year, fleet, category and species: the `share`, whether it was
    `borrowed`, and the weights `allocated`, `unreported`, `discards` and their sum, `catch`.
    `unallocated` has the declared catch that no profile covers.
    """

    catch: pd.DataFrame
    unallocated: pd.DataFrame
    unit: str

    def summary(self) -> pd.DataFrame:
        """By year: `declared` = `allocated` + `unallocated`, then what raising adds."""
        totals = self.catch.groupby("year")[["allocated", "unreported", "discards", "catch"]].sum()
        left = self.unallocated.groupby("year")["catch"].sum().rename("unallocated")
        totals = pd.concat([totals, left], axis=1, sort=True).fillna(0.0)
        totals["declared"] = totals["allocated"] + totals["unallocated"]
        return totals[["declared", "allocated", "unallocated", "unreported", "discards", "catch"]]

    def by_species(self) -> pd.DataFrame:
        """Catch by year, with one column a species. A year with nothing allocated is missing."""
        wide = self.catch.groupby(["year", "species"])["catch"].sum().unstack(fill_value=0.0)
        totals = self.summary()
        wide = wide.reindex(totals.index)
        wide.loc[totals["declared"] == 0] = 0.0
        wide.attrs = {"simulated": True} if self.record.simulated else {}
        return wide

    def series(self, species: str) -> pd.Series:
        """One species' catch by year, for a `Stock`. It warns of years that may be too low."""
        wide = self.by_species()
        series = wide[one_of("species", species, wide.columns)].rename("catch")
        own = self.catch["category"][self.catch["species"] == species]
        unknown = ~self.unallocated["category"].isin(self.catch["category"])
        gaps = self.unallocated[self.unallocated["category"].isin(own) | unknown]
        if len(gaps):
            doubt = say(
                "The catch of {species} may be too low in {years}, where no profile covers "
                "{categories}.",
                to_type("Name years to borrow from with borrow=.", "borrow"),
                species=species,
                years=year_ranges(gaps["year"].unique()),
                categories=list(gaps["category"].unique()),
            )
            warn(doubt)
        return series

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        own = {"by_species": self.by_species(), "catch": self.catch.set_index(_STRATUM)}
        return super().tables() | own | {"unallocated": self.unallocated.set_index(_STRATUM)}

    def _title(self) -> Text:
        return say("Catch by species ({u})", u=self.unit)

    def _body(self) -> list[Block]:
        balance = say("Balance of catches ({u})", u=self.unit)
        return [
            table(self.by_species(), self._title(), digits=4),
            table(self.summary(), balance, labels=_LABELS, digits=4, folded=True),
        ]


def allocate_catch(
    declared: pd.DataFrame,
    samples: pd.DataFrame,
    *,
    borrow: Iterable[int] | Mapping[int, Iterable[int]] = (),
    single_species: Mapping[str, str] | None = None,
    discards: float | Mapping[Any, float] = 1.0,
    unreported: float | Mapping[Any, float] = 1.0,
    columns: Mapping[str, Hashable] | None = None,
    unit: str = "t",
) -> CatchAllocation:
    """Split the catch of commercial categories among species, in the shares found in samples.

    `declared` has `year`, `category` and `catch`, and `samples` also has `species`. Profiles are
    by `fleet` if the samples have that column, and the mean of monthly ones if they have `month`.
    `columns` maps these names to yours. A category with no sample in some year takes the mean
    profile of the years in `borrow`, which may be a dict by borrowing year. `single_species` maps
    unmixed categories to their species. `discards` and `unreported` are raising factors (1.2 adds
    20%), each a number or a dict by species, fleet, category or year.

    >>> declared = pd.DataFrame({"year": [2001, 2002], "category": "mixed", "catch": [100, 200]})
    >>> samples = pd.DataFrame(
    ...     {"year": 2001, "category": "mixed", "species": ["thiof", "pagre"], "catch": [1, 3]}
    ... )
    >>> allocate_catch(declared, samples, borrow=[2001]).series("thiof").to_dict()
    {2001: 25.0, 2002: 50.0}
    """
    names = {role: role for role in (*_STRATUM, "month", "species", "catch")}
    for role, name in _mapping("columns", columns, '{"year": "Année"}').items():
        names[one_of("columns", role, names)] = name
    logbook.checked_table("declared", declared)
    logbook.checked_table("samples", samples)
    optional = [role for role in ("fleet", "month") if names[role] in samples]
    for role in set(columns or {}) & {"fleet", "month"}:
        logbook.column(samples if role == "month" else declared, names[role])
    has_fleet = "fleet" in optional or names["fleet"] in declared
    landed = _tidy(declared, names, ["category", *(["fleet"] if has_fleet else [])])
    sampled = _tidy(samples, names, ["category", "species", *optional])
    notes = []
    for role in ("category", "fleet", "species"):
        if found := [tidy[role] for tidy in (landed, sampled) if role in tidy]:
            codes, levels = logbook.factor(pd.concat(found))
            notes += logbook.look_alikes(names[role], levels)
            notes += oddities.misspelt_levels(names[role], codes, levels)
    sums = oddities.total_rows(
        declared, landed["catch"].to_numpy(), pd.factorize(landed["year"])[0]
    )
    notes += oddities.totals_notes(sums, left_out=False)
    read = (reading_report(declared) + reading_report(samples)).notes

    totals = landed.groupby(_STRATUM, as_index=False)["catch"].sum()
    keys = _STRATUM if "fleet" in optional else ["year", "category"]
    lenders = _lenders(borrow, totals["year"].unique(), set(sampled["year"]))
    pure = _mapping("single_species", single_species, '{"thiof": "Epinephelus aeneus"}')
    for category in pure:
        one_of("single_species", category, totals["category"].unique())
    profiles = _profiles(sampled[~sampled["category"].isin(pure)], keys)
    wanted = totals[keys].drop_duplicates()
    unmixed = wanted[wanted["category"].isin(pure)]
    unmixed = unmixed.assign(species=unmixed["category"].map(pure), share=1.0, borrowed=False)
    shares = [profiles.assign(borrowed=False), _borrowed(profiles, wanted, lenders, keys), unmixed]
    joined = totals.merge(pd.concat([each for each in shares if len(each)] or shares), "left", keys)

    covered = joined["share"].notna()
    unallocated = joined.loc[~covered & (joined["catch"] > 0), [*_STRATUM, "catch"]]
    catch = joined[covered].astype({"borrowed": bool, "species": "str"}).reset_index(drop=True)
    if catch.empty:
        raise refusal(
            "No sample matches a declared catch.",
            to_type(
                "Check that years, fleets and categories are written alike in both tables, or name "
                "years to borrow from with borrow=.",
                "borrow",
                plain="Check that years, fleets and categories are written alike in both tables.",
            ),
        )
    catch["allocated"] = catch.pop("catch") * catch["share"]
    with_unreported = catch["allocated"] * _raising("unreported", unreported, catch)
    raised = with_unreported * _raising("discards", discards, catch)
    catch["unreported"] = with_unreported - catch["allocated"]
    catch["discards"] = raised - with_unreported
    catch["catch"] = raised

    if catch["borrowed"].any():
        note = say(
            "Profiles borrowed from other years serve in {years}, for {share} of the catch.",
            years=year_ranges(catch["year"][catch["borrowed"]].unique()),
            share=percent(
                catch["allocated"][catch["borrowed"]].sum() / max(totals["catch"].sum(), 1e-300)
            ),
        )
    settings = {"borrow": lenders, "single_species": pure, "columns": names}
    for name, factor in {"discards": discards, "unreported": unreported}.items():
        settings[name] = dict(factor.items()) if hasattr(factor, "items") else factor  # type: ignore[assignment]
    return CatchAllocation(
        record=new_record(
            "allocate_catch",
            settings,
            data_hash=hash_tables(landed, sampled),
            simulated=is_simulated(declared, samples),
        ),
        findings=(_coverage_check(unallocated, totals["catch"].sum()),),
        notes=(*read, *logbook.warned(notes), *([note] if catch["borrowed"].any() else [])),
        catch=catch,
        unallocated=unallocated.reset_index(drop=True),
        unit=str(unit),
    )


def _mapping(name: str, given: Any, example: str) -> dict[Any, Any]:
    plain = dict(given) if isinstance(given, Mapping) else given
    return instance_of(name, {} if plain is None else plain, dict, example)


def _tidy(frame: pd.DataFrame, names: Mapping[str, Any], factors: list[str]) -> pd.DataFrame:
    """The columns under our names. A gap is an error, since dropping a row would lose catch."""
    tidy = {"year": logbook.known_years(logbook.column(frame, names["year"])), "fleet": "all"}
    for role in factors:
        tidy[role] = logbook.known_labels(logbook.column(frame, names[role]))
    tidy["catch"] = logbook.known_numbers(logbook.column(frame, names["catch"]))
    return pd.DataFrame(tidy)


def _mean_shares(shares: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The mean of several profiles, in which a species that one of them lacks counts as zero."""
    sums = shares.groupby([*keys, "species"], as_index=False)["share"].sum()
    return sums.assign(share=sums["share"] / sums.groupby(keys)["share"].transform("sum"))


def _profiles(sampled: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    sampled = sampled[sampled["catch"] > 0]
    periods = [*keys, "month"] if "month" in sampled else keys
    totals = sampled.groupby(periods)["catch"].transform("sum")
    return _mean_shares(sampled.assign(share=sampled["catch"] / totals), keys)


def _lenders(borrow: Any, years: Iterable[int], sampled: set[int]) -> dict[int, list[int]]:
    """The years that each year may borrow from."""

    def listed(given: Any) -> list[int]:
        every = given if isinstance(given, Iterable) else [given]
        return sorted({int(one_of("borrow", year, sorted(sampled))) for year in every})

    if isinstance(borrow, Mapping):
        return {
            whole_number("borrow", y, FIRST_YEAR, LAST_YEAR): listed(v) for y, v in borrow.items()
        }
    lenders = listed(() if borrow is None else borrow)
    return {int(year): lenders for year in years if lenders}


def _borrowed(
    profiles: pd.DataFrame, wanted: pd.DataFrame, lenders: dict[int, list[int]], keys: list[str]
) -> pd.DataFrame:
    own = pd.MultiIndex.from_frame(wanted).isin(pd.MultiIndex.from_frame(profiles[keys]))
    pairs = [(year, lender) for year, years in lenders.items() for lender in years]
    loans = wanted[~own].merge(pd.DataFrame(pairs, columns=["year", "lender"], dtype="int64"))
    lent = loans.merge(profiles.rename(columns={"year": "lender"}))
    return _mean_shares(lent, keys).assign(borrowed=True)


def _raising(name: str, given: Any, catch: pd.DataFrame) -> Any:
    def factor(value: Any) -> float:
        return real_number(str(say("{n} (1.2 to add 20%)", n=name)), value, at_least=1)

    if not isinstance(given, Mapping | pd.Series):
        return factor(given)
    factors = {logbook.label_of(key): factor(value) for key, value in given.items()}
    labels = [catch[role].astype("str") for role in ("species", *_STRATUM)]
    matches = [each.map(factors).fillna(1.0) for each in labels if set(factors) <= set(each)]
    if not matches or any(not matches[0].equals(other) for other in matches[1:]):
        raise refusal(
            "The keys of {name} ({keys}) must all be species, or fleets, or categories, or years "
            "of the allocated catch, and only one of these.",
            "Check their spelling.",
            name=name,
            keys=list(factors),
        )
    return matches[0]


def _coverage_check(unallocated: pd.DataFrame, total: float) -> Check:
    label = say("Catch covered by profiles")
    if unallocated.empty:
        return Check("coverage", label, "pass", 1.0, say("All the declared catch is allocated."))
    share = float(unallocated["catch"].sum() / total)
    fault = say(
        "No profile covers {share} of the catch ({categories}, in {years}), which is kept as not "
        "allocated.",
        to_type(
            "Use borrow= or single_species=, or add samples.",
            ("borrow", "single_species"),
            plain="Add samples.",
        ),
        share=percent(share),
        categories=list(unallocated["category"].unique()),
        years=year_ranges(unallocated["year"].unique()),
    )
    return Check("coverage", label, "warn", 1 - share, fault)
