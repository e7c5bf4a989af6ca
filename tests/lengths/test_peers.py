"""Agreement with TropFishR, fishmethods, LBSPR, DEMERSTEM and ICES, on their own data."""

import numpy as np
import pandas as pd
import pytest

import stockbook as sb
from stockbook.lengths.curves import age_at, length_at
from stockbook.lengths.lbspr import Population
from stockbook.lengths.per_recruit.model import ThompsonBell


@pytest.fixture(scope="module")
def read(validation):
    return lambda name: pd.read_csv(validation / "lengths" / f"{name}.csv")


@pytest.fixture(scope="module")
def expected(read):
    values = read("expected").set_index(["case", "quantity"])["value"]
    return lambda case, quantity, rel=1e-6: pytest.approx(values[case, quantity], rel=rel)


@pytest.fixture(scope="module")
def goatfish(read):
    frame = read("goatfish").set_axis(["length", "count"], axis=1)
    return sb.Lengths(frame, position="middle"), sb.LifeHistory(Linf=23.1, K=0.59)


@pytest.fixture(scope="module")
def hake(read):
    table = read("hake_senegal_lca")
    lengths = sb.Lengths(
        pd.DataFrame({"length": table["lower"], "count": table["catch_thousands"]})
    )
    life = sb.LifeHistory(Linf=130, K=0.1, t0=0, M=0.28, a=1e-5, b=3)
    return table, sb.lengths.cohort_analysis(lengths, life, terminal_exploitation=0.5)


def estimates(result):
    return result.summary()["estimate"]


@pytest.mark.parametrize("sex", "FM")
def test_growth(read, expected, sex):
    found = estimates(sb.lengths.fit_growth(read("kimura_hake_growth").query("sex == @sex")))
    for ours, theirs in {"Linf": "Sinf", "K": "K", "t0": "t0"}.items():
        assert found[ours] == expected(f"growth_{sex}", theirs, 1e-4)  # R's nls stops sooner


def test_natural_mortality(expected):
    life = sb.LifeHistory(Linf=44.4, K=0.34, max_age=10)
    found = estimates(sb.lengths.natural_mortality(life, temperature=25)).round(3)
    for name in ("Pauly", "Then_tmax", "Then_growth"):
        assert found[name] == expected("natural_mortality", name)


def test_catch_curve(goatfish, expected):
    fit = sb.lengths.catch_curve(*goatfish, first=13, last=19)
    assert fit.summary().loc["Z"].tolist() == [
        expected("catch_curve", name) for name in ("Z", "lower", "upper")
    ]
    assert fit.standard_error == expected("catch_curve", "se")
    assert estimates(fit)["SL50"] == expected("catch_curve", "L50")
    assert estimates(fit)["SL75"] == expected("catch_curve", "L75")


def test_mortality_from_mean_length(goatfish, expected):
    found = estimates(sb.lengths.mean_length_mortality(*goatfish, first=13))
    assert found["Z"] == expected("mean_length_Z", "Z")
    assert found["Lmean"] == expected("mean_length_Z", "Lmean")


def test_length_cohort_analysis(hake, expected):
    table, fit = hake
    classes = fit.tables()["classes"]
    for ours, theirs in {"N": "N_thousands", "F": "F", "biomass": "biomass_t"}.items():
        assert classes[ours].to_numpy() == pytest.approx(table[theirs], rel=1e-6)
    assert classes["F"].round(2).tolist() == table["F_shipped"].tolist()
    for ours, theirs in {"N1": "N1_thousands", "biomass": "biomass_t", "yield": "yield_t"}.items():
        assert estimates(fit)[ours] == expected("lca", theirs)


def test_thompson_and_bell(hake, read):
    table, fit = hake
    theirs = read("hake_thompson_bell").set_index("multiplier")
    curve = sb.lengths.yield_per_recruit(
        fit, prices=table["price_per_kg"], convention="TropFishR"
    ).curve
    ours = curve.loc[theirs.index, ["yield", "value", "biomass"]]
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), rel=1e-6)


def test_thompson_and_bell_from_the_rounded_mortalities(hake, expected):
    table, one = hake[0], np.ones((1, 1))
    weight = 1e-5 * np.r_[table["lower"][:-1] + 3, 107][None] ** 3
    starts = age_at(table["lower"].to_numpy(), 130, 0.1)[None]
    fishery = ThompsonBell(
        one, 0.28 * one, table[["F_shipped"]].T.values, starts, weight, weight, None
    )
    catch, biomass, _ = (98919.3 * each.item() for each in fishery.equilibrium(one, 0))
    assert catch == expected("thompson_bell", "yield")
    assert biomass == expected("thompson_bell", "biomass")


@pytest.mark.parametrize(("method", "suffix"), [("pope", "pope"), ("exact", "vpa")])
def test_cohorts_by_age(read, method, suffix):
    table = read("whiting_1974_cohort")
    catch = table[["age", "catch"]]
    fit = sb.lengths.age_cohorts(catch, sb.LifeHistory(M=0.2), terminal_F=0.5, method=method)
    # TropFishR's exact solution is good to about 1e-4 on F; test_cohorts.py checks ours to 1e-9.
    for name in "NF":
        theirs, within = table[f"{name}_{suffix}"], 1e-6 if method == "pope" else 2e-4
        assert fit.classes[name].to_numpy() == pytest.approx(theirs, rel=within)


@pytest.mark.parametrize("start", [{"recruits": 1.18e6}, {"terminal_F": 0.17922}])
def test_rectified_pseudo_cohort(read, start):
    table = read("bass_pseudo_cohort")
    catch, effort = (
        table.filter(like=k).set_axis(list("ABCD"), axis=1) for k in ("catch", "effort")
    )
    effort.index = 1986 - effort.index
    fit = sb.lengths.rectified_cohorts(catch, effort, sb.LifeHistory(M=0.2), **start)
    assert fit.classes["N"].to_numpy() == pytest.approx(table["N"], rel=3e-4)
    assert fit.classes["F"].to_numpy() == pytest.approx(table["F"], abs=1e-4)


def test_beverton_and_holt(expected):
    life = sb.LifeHistory(Linf=30, K=0.37, M=1.1, a=286 / 30**3, b=3)
    recruited, caught = length_at(np.array([0.4, 1]), 30, 0.37, -0.2)
    fit = sb.lengths.beverton_holt(life, F=1, first_capture=caught, recruited_at=recruited)
    for F in (0.5, 1, 2, 3):
        assert fit.curve.loc[F, "Y_R"] == expected("beverton_holt_ypr", f"YPR_F{F}")
    assert fit.curve.loc[0, "B_R"] == expected("beverton_holt_ypr", "BPR_F0")
    assert estimates(fit)["F_max"] == expected("beverton_holt_ypr", "Fmax", 2e-5)


def test_per_recruit_by_age(read, expected):
    ages = read("haddock_per_recruit").set_axis(
        ["age", "weight", "selectivity", "maturity"], axis=1
    )
    fit = sb.lengths.yield_by_age(
        ages, sb.LifeHistory(M=0.2), F=0.335, before_spawning=(0.2, 0.1667), target_spr=0.3
    )
    found = estimates(fit)
    assert [found["F_01"], found["F_max"]] == pytest.approx([0.196, 0.335], abs=0.001)
    assert found["Y_R"] / 1000 == expected("age_ypr", "YPR_Fmax")
    assert fit.curve.loc[0, "SSB_R"] / 1000 == expected("age_spr", "SSBPR_F0")
    assert found["F_SPR"] == expected("age_spr", "F30", 1e-4)


def test_spr_of_known_stocks(read):
    cases = read("lbspr_forward")
    Linf, M_K, SL50, SL95, F_M = cases.to_numpy().T[:5, :, None]
    stocks = Population.of(np.arange(0, 160, 5.0), Linf, M_K, cv=0.1, shift=5)
    found = stocks.spr(F_M, SL50, SL95, 66 + 0 * Linf, 70 + 0 * Linf)
    assert found == pytest.approx(cases["SPR"], rel=1e-6)


def test_spr_fitted_to_lengths(read):
    wide = read("lbspr_lengths").set_axis(["length", *range(2001, 2007)], axis=1)
    lengths = sb.Lengths(
        wide.melt("length", var_name="year", value_name="count"), position="middle"
    )
    life = sb.LifeHistory(Linf=100, M_K=1.5, L50=66, L95=70)
    theirs = read("lbspr_fits")[["SPR_nopen", "FM_nopen", "SL50_nopen", "SL95_nopen"]]
    ours = sb.lengths.spr(lengths, life, convention="LBSPR").by_year()
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), rel=1e-3)
    first = estimates(sb.lengths.spr(lengths.select(year=2001), life))
    assert first[["SPR", "F_M", "SL50"]].tolist() == pytest.approx([0.3994, 0.565, 49.35], rel=1e-3)


def test_indicators_take_the_main_mode(read):
    ours = sb.lengths.indicators(sb.Lengths(read("sosso_lengths")), sb.LifeHistory(Linf=44.4))
    theirs, ours = read("sosso_indicators"), ours.by_year()
    for name in ("Lc", "Lmean"):
        assert ours[name].to_numpy() == pytest.approx(theirs[f"{name}_main_mode"])
    assert ours["Lmean_LFM"].to_numpy() == pytest.approx(theirs["Lmean_LFeM_main_mode"], abs=1e-6)
    for name in ("L25", "Lmax5", "Pmega"):
        assert ours[name].to_numpy() == pytest.approx(theirs[name], rel=5e-6)


def test_mean_length_of_plaice(read, expected):
    frame = read("plaice_lengths").rename(columns={"numbers": "count"})
    lengths = sb.Lengths(frame, unit="mm", position="middle").select(year=2021)
    found = estimates(sb.lengths.indicators(lengths, sb.LifeHistory(Linf=58.5), first_capture=26))
    assert 10 * found["Lmean"] == expected("ices_rules", "Lmean_2021")
