"""Each method against a stock whose answer is known without it."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import integrate, optimize

import stockbook as sb
from stockbook.lengths.curves import age_at, length_at
from stockbook.lengths.lbspr import Population


def estimates(result):
    return result.summary()["estimate"]


def test_every_method_recovers_the_textbook_stock(textbook, life):
    for method in (sb.lengths.catch_curve, sb.lengths.mean_length_mortality):
        assert estimates(method(textbook, life))["Z"] == pytest.approx(0.75, rel=0.005)
    cohorts = sb.lengths.cohort_analysis(textbook, life)
    assert cohorts.classes["F"].to_numpy() == pytest.approx(0.45, rel=0.005)
    assert estimates(cohorts)["N1"] == pytest.approx(1e6, rel=0.002)


def test_cohorts_keep_the_weight_of_a_raised_catch(steady, life):
    cohorts = sb.lengths.cohort_analysis(steady.lengths.raised(250, life), life)
    assert estimates(cohorts)["yield"] == pytest.approx(250_000)


def test_a_size_near_the_plus_group_gains_nothing_from_it(textbook, life):
    cohorts = sb.lengths.cohort_analysis(textbook, life, plus_group=55)
    by_class = sb.lengths.yield_per_recruit(cohorts, first_capture=[20, 55], effort=2)
    exact = sb.lengths.beverton_holt(
        life, F=0.45, recruited_at=20, first_capture=[20, 55], effort=2
    )
    assert by_class.sizes["Y_R"].tolist() == pytest.approx(exact.sizes["Y_R"].tolist(), rel=0.01)


def test_thompson_and_bell_agree_with_beverton_and_holt(textbook, life):
    cohorts = sb.lengths.cohort_analysis(textbook, life)
    sizes = {"first_capture": [20, 35.5], "effort": 0.8}
    by_class = estimates(sb.lengths.yield_per_recruit(cohorts, **sizes))
    exact = estimates(sb.lengths.beverton_holt(life, F=0.45, recruited_at=20, **sizes))
    names = ["Y_R", "F_01", "F_max", "gain", "first_year", "years_of_loss", "years_to_repay"]
    assert by_class[names].tolist() == pytest.approx(exact[names].tolist(), rel=0.01)


@pytest.mark.parametrize("L50", [25, 50])
def test_beverton_and_holt_agree_with_integration_for_any_exponent(life, L50):
    def biomass(F, start):
        caught = age_at(35, 80, 0.2)

        def standing(age):
            alive = np.exp(-0.3 * age - F * max(age - caught, 0))
            return alive * 0.01 * length_at(age, 80, 0.2) ** 2.8

        return integrate.quad(standing, age_at(start, 80, 0.2), 200, points=[3, 10])[0]

    fit = sb.lengths.beverton_holt(life.replace(b=2.8, L50=L50, L95=60), F=0.4, first_capture=35)
    assert estimates(fit)["Y_R"] == pytest.approx(0.4 * biomass(0.4, 35), rel=1e-5)
    assert estimates(fit)["SPR"] == pytest.approx(biomass(0.4, L50) / biomass(0, L50), rel=1e-5)


@pytest.mark.slow
def test_the_years_of_loss_agree_with_a_stock_run_forwards(life):
    step = 1 / 200
    sizes = length_at(np.arange(0, 40, step) + step / 2, 80, 0.2)
    old, new = 0.6 * (sizes > 25), 0.6 * (sizes > 42)
    alive = np.exp(-np.cumsum(np.r_[0, old[:-1] + 0.3]) * step)
    before, gains = alive @ (old * sizes**3), []
    for _ in range(20 * 200):
        gains.append(alive @ (new * sizes**3) / before - 1)
        alive = np.r_[1, (alive * np.exp(-(new + 0.3) * step))[:-1]]
    fit = sb.lengths.beverton_holt(life, F=0.6, first_capture=[25, 42])
    yearly = 100 * np.reshape(gains, (20, 200)).mean(1)
    assert fit.transition["gain"].to_numpy() == pytest.approx(yearly, abs=0.5)
    for name, path in {"years_of_loss": gains, "years_to_repay": np.cumsum(gains)}.items():
        assert estimates(fit)[name] == pytest.approx(np.argmax(np.array(path) > 0) * step, abs=0.05)


def test_a_size_that_never_pays_and_a_yield_with_no_maximum_are_infinite(life):
    fit = sb.lengths.beverton_holt(life.replace(M=0.8), F=0.1, first_capture=[45, 60])
    assert estimates(fit)[["years_of_loss", "F_max"]].tolist() == [np.inf, np.inf]
    assert "back at its level" not in fit.diagnosis()


def test_the_exact_analysis_by_age_inverts_the_catch_equation():
    F = np.array([0.05, 0, 1.9, 0.7, 0.4])
    N = 1e4 * np.exp(-np.cumsum(np.r_[0, F[:-1] + 0.3]))
    catch = pd.Series(N * F / (F + 0.3) * (1 - np.exp(-F - 0.3)), range(1, 6))
    fit = sb.lengths.age_cohorts(catch, sb.LifeHistory(M=0.3), terminal_F=0.4)
    assert fit.classes[["N", "F"]].to_numpy() == pytest.approx(np.c_[N, F], rel=1e-9)


def test_rectifying_undoes_changes_of_effort_and_recruitment():
    rng, years = np.random.default_rng(1), range(2010, 2022)
    effort = pd.DataFrame({"nets": np.linspace(1, 4, 12), "lines": rng.uniform(1, 2, 12)}, years)
    recruits, q = pd.Series(rng.lognormal(10, 0.5, 12), years), rng.uniform(0.02, 0.1, (7, 2))
    N = np.zeros(7)
    for year in years:
        N[0], by_fleet = recruits[year], q * effort.loc[year].to_numpy()
        start, Z = N, by_fleet.sum(1) + 0.2
        N = np.roll(N * np.exp(-Z), 1)
    catch = pd.DataFrame(by_fleet * (start * (1 - np.exp(-Z)) / Z)[:, None], columns=effort.columns)
    for given in ({"terminal_F": Z[-1] - 0.2}, {"recruits": recruits[2021]}):
        fit = sb.lengths.rectified_cohorts(
            catch, effort, sb.LifeHistory(M=0.2), recruitment=recruits / 7, **given
        )
        assert fit.classes["N"].to_numpy() == pytest.approx(start, rel=1e-5)
        assert fit.tables()["fleets"].to_numpy() == pytest.approx(by_fleet, rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_spr_finds_the_maximum_that_a_general_optimiser_finds(life, seed):
    rng = np.random.default_rng(seed)
    F, SL50 = rng.uniform(0.05, 1.2), rng.uniform(15, 50)
    fit = sb.lengths.spr(
        sb.lengths.simulate(life, F=F, SL50=SL50, fish=300, seed=seed).lengths, life
    )
    edges = np.arange(0, 100, 2.0)
    shares = fit.classes["observed"].droplevel("year").reindex(edges[:-1], fill_value=0).to_numpy()
    stock = Population.of(edges, np.array([[80.0]]), np.array([[1.5]]), cv=0.1)

    def loss(logs):
        F_M, half, gap = np.exp(logs)[:, None, None]
        expected = stock.catch_shares(F_M, half, half + gap)[0]
        return -shares[:45] @ np.log(np.r_[expected[:44], expected[44:].sum()] + 1e-12)

    F_M, half, most = estimates(fit)[["F_M", "SL50", "SL95"]]
    other = optimize.minimize(loss, np.log([F / 0.3, SL50, 5]), method="Nelder-Mead")
    assert loss(np.log([F_M, half, most - half])) <= other.fun + 1e-7


def test_spr_recovers_a_steady_stock_structured_by_age(steady, life):
    fit = sb.lengths.spr(steady.lengths, life)
    assert estimates(fit)["SPR"] == pytest.approx(steady.truth["SPR"].item(), abs=0.03)
    assert estimates(fit)["SL50"] == pytest.approx(30, abs=1.5)


def test_weight_and_maturity_agree_with_statsmodels(life):
    fish = sb.lengths.simulate_fish(life, seed=1)
    logs = sm.OLS(np.log(fish["weight"]), sm.add_constant(np.log(fish["length"]))).fit().params
    assert estimates(sb.lengths.fit_weight(fish)).tolist() == pytest.approx(
        [np.exp(logs["const"]), logs["length"]]
    )
    line = sm.Logit(fish["mature"], sm.add_constant(fish["length"])).fit(disp=0).params
    sizes = (np.array([0, np.log(19)]) - line["const"]) / line["length"]
    spelled = fish.assign(mature=np.where(fish["mature"], "Oui", "non"))
    grouped = fish.groupby("length", as_index=False)["mature"].agg(mature="sum", n="size")
    for fit in (sb.lengths.fit_maturity(spelled), sb.lengths.fit_maturity(grouped, count="n")):
        assert estimates(fit).to_numpy() == pytest.approx(sizes, rel=1e-5)


@pytest.mark.slow
def test_intervals_of_fitted_growth_and_maturity_hold_the_truth(life):
    held = []
    for seed in range(40):
        fish = sb.lengths.simulate_fish(life, seed=seed)
        fitted = sb.LifeHistory().replace(
            sb.lengths.fit_growth(fish), sb.lengths.fit_maturity(fish)
        )
        ends = fitted.summary().loc[["Linf", "K", "L50"]]
        held.append((ends["lower"] < [80, 0.2, 42]) & (ends["upper"] > [80, 0.2, 42]))
    assert np.mean(held, axis=0).min() >= 0.85
    assert fitted.correlations["Linf", "K"] < -0.8
