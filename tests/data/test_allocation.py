import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stockbook as sb
from stockbook.indices import allocate_catch

DECLARED = pd.DataFrame(
    [
        (2001, "A", "mixed", 100),
        (2001, "B", "mixed", 10),
        (2002, "A", "mixed", 200),
        (2003, "A", "mixed", 400),
    ],
    columns=["year", "fleet", "category", "catch"],
)
SAMPLES = pd.DataFrame(
    [
        (2001, "A", 1, "thiof", 500),
        (2001, "A", 1, "pagre", 500),
        (2001, "A", 2, "pagre", 1),
        (2001, "B", 1, "thiof", 7),
        (2002, "A", 1, "pagre", 3),
    ],
    columns=["year", "fleet", "month", "species", "catch"],
).assign(category="mixed")


def test_profiles_are_means_of_months_by_fleet():
    allocation = allocate_catch(DECLARED, SAMPLES)
    assert allocation.by_species().loc[2001].to_dict() == {"pagre": 75, "thiof": 35}
    pooled = allocate_catch(DECLARED, SAMPLES.drop(columns=["fleet", "month"]))
    assert pooled.by_species().loc[2001, "thiof"] == pytest.approx(110 * 507 / 1008)


def test_uncovered_catch_is_reported_and_never_read_as_zero():
    allocation = allocate_catch(DECLARED, SAMPLES)
    assert allocation.unallocated.to_numpy().tolist() == [[2003, "A", "mixed", 400]]
    assert allocation.verdict == "warn"
    with pytest.warns(sb.DataWarning, match="too low in 2003"):
        assert_allclose(allocation.series("thiof"), [35, 0, np.nan])


@pytest.mark.parametrize(("borrow", "expected"), [([2001, 2002], 50), ({2003: [2001]}, 100)])
def test_only_unsampled_years_borrow(borrow, expected):
    allocation = allocate_catch(DECLARED, SAMPLES, borrow=borrow)
    assert_allclose(sb.Stock(allocation.series("thiof")).catch, [35, 0, expected])
    assert set(allocation.catch.query("borrowed")["year"]) == {2003}
    assert allocation.verdict == "pass" and "2003" in str(allocation.notes[0])


def test_raising_by_species_fleet_or_year():
    def thiof(**raising):
        return allocate_catch(DECLARED, SAMPLES, **raising).by_species().loc[2001, "thiof"]

    assert thiof(discards=1.2, unreported=1.5) == pytest.approx(35 * 1.8)
    assert thiof(discards={"B": 2}) == 45
    assert thiof(discards={"pagre": 2}) == 35
    assert thiof(unreported={2001: 2}) == 70


def test_single_species_categories_and_users_column_names():
    declared = pd.concat([DECLARED, DECLARED[:1].assign(category="mérou")])
    renamed = [table.rename(columns={"year": "Année"}) for table in (declared, SAMPLES)]
    allocation = allocate_catch(
        *renamed, single_species={"mérou": "thiof"}, columns={"year": "Année"}
    )
    assert allocation.by_species().loc[2001, "thiof"] == 135


@pytest.mark.parametrize("seed", range(6))
def test_totals_are_conserved(seed):
    rng = np.random.default_rng(seed)

    def table(n):
        columns = {name: rng.choice(list("abc"), n) for name in ("fleet", "category", "species")}
        columns |= {"year": rng.integers(2000, 2006, n), "month": rng.integers(1, 13, n)}
        return pd.DataFrame(columns | {"catch": rng.gamma(1, 50, n) * (rng.random(n) < 0.9)})

    declared, samples = table(300), table(60)
    allocation = allocate_catch(declared, samples, borrow=samples["year"][: seed % 3], discards=1.1)
    summary = allocation.summary()
    assert_allclose(summary["declared"], declared.groupby("year")["catch"].sum())
    assert_allclose(allocation.by_species().sum(axis=1), 1.1 * summary["allocated"])
    assert_allclose(allocation.catch.groupby(["year", "fleet", "category"])["share"].sum(), 1)


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"catch": [1, -2, 3, 4]}, {}, "row 2.*negative"),
        ({"catch": [1, "12 t", 3, 4]}, {}, "row 2.*not a number"),
        ({"category": ["mixed", None, "mixed", "mixed"]}, {}, "row 2.*missing"),
        ({"year": [2001, 20014, 2002, 2003]}, {}, "row 2.*not a year"),
        ({"category": "other"}, {}, "No sample matches"),
        ({}, {"borrow": [1999]}, "borrow cannot be 1999"),
        ({}, {"discards": 0.2}, "1.2 to add 20%"),
        ({}, {"discards": {"tiof": 1.2}}, "spelling"),
    ],
)
def test_bad_input(changes, options, message):
    with pytest.raises(sb.DataError, match=message):
        allocate_catch(DECLARED.assign(**changes), SAMPLES, **options)
