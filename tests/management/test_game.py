"""A hidden stock, managed year by year."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import stockbook as sb
from stockbook.management import play
from stockbook.management.game import playing
from stockbook.management.game.hidden import HiddenStock

CATCHES = [2000.0, 0.0, 4500.0, 3000.0]


@pytest.fixture(scope="module")
def ended():
    return play(CATCHES, seed=1, years=4)


def test_the_truth_is_that_of_an_age_structured_stock_written_out_by_hand(ended):
    world = HiddenStock(1)._loop.world
    stock, fish = world.population, world.population.fish
    m, h, selected = fish.M.item(), fish.steepness.item(), fish.selected[0]
    tonnes, numbers = fish.weight[0] * stock.scale.item(), world.state[0]

    def excess(f, numbers, wanted):
        z = m + f * selected
        return np.sum(numbers * tonnes * f * selected / z * (1 - np.exp(-z))) - wanted

    biomass = [numbers @ (tonnes * selected)]
    for year, catch in enumerate(CATCHES):
        f = brentq(excess, 0, 3, args=(numbers, catch))
        spawners = numbers @ fish.spawning[0] / fish.unfished.item()
        recruits = 0.8 * h * spawners / (0.2 * (1 - h) + (h - 0.2) * spawners)
        recruits *= stock.luck[year, 0]
        numbers = np.r_[recruits, (numbers * np.exp(-m - f * selected))[:-1]]
        biomass.append(numbers @ (tonnes * selected))
    bmsy, truth = stock.bmsy.item() * stock.scale.item(), ended.truth.loc[2026:]
    assert truth["B_Bmsy"].tolist() == pytest.approx(np.divide(biomass, bmsy), rel=1e-6)
    rates = np.divide(CATCHES, biomass[:-1]) / (ended.msy / bmsy)
    assert truth["F_Fmsy"].dropna().tolist() == pytest.approx(rates, rel=1e-6)
    assert ended.stock.catch.loc[2026:].tolist() == CATCHES


def test_the_scores_are_those_worked_out_from_the_truth(ended):
    truth = ended.truth.loc[2026:]
    catches = np.r_[ended.truth.loc[2025, "catch"], CATCHES]
    assert ended.scores.loc["player"].to_dict() == pytest.approx(
        {
            "catch": np.mean(CATCHES) / ended.msy,
            "green": len(truth.query("B_Bmsy >= 1 and F_Fmsy <= 1")),
            "lowest": truth["B_Bmsy"].iloc[1:].min(),
            "final": truth.loc[2030, "B_Bmsy"],
            "variation": np.abs(np.diff(catches)).sum()
            / np.convolve(catches, [0.5] * 2)[1:-1].sum(),
        }
    )


def test_a_player_who_applies_a_rule_by_hand_meets_the_same_luck_as_the_rule(ended):
    def by_hand(stock):
        index = stock.index.iloc[:, 0].to_numpy()
        return stock.catch.iloc[-1] * np.clip(index[-2:].mean() / index[-5:-2].mean(), 0.7, 1.2)

    truth = HiddenStock(1).managed(by_hand, 4)[1]
    pd.testing.assert_frame_equal(truth, ended.paths.loc["index"], rtol=1e-3)


def test_each_year_shows_what_assess_and_recommend_gave_at_the_time(ended):
    fit = sb.assess(ended.stock.select(last_year=2027), engine="fast", seed=1)
    log = ended.summary()
    assert log.loc[2028, "advised"] == sb.management.recommend(fit).catch
    for key in ("B_Bmsy", "F_Fmsy"):
        assert log.loc[2027, key] == pytest.approx(fit.summary().loc[key, "estimate"])


def test_neither_later_catches_nor_the_length_of_the_game_change_its_past(ended):
    shorter = play(CATCHES[:2], seed=1)
    assert shorter.stock.data_hash == ended.stock.select(last_year=2027).data_hash


def test_the_index_has_the_error_stated_and_no_unit_gives_the_truth_away():
    errors, scales, yields = [], [], []
    for seed in range(12):
        hidden = HiddenStock(seed)
        stock, truth = hidden.managed(lambda stock: 0, 0)
        status = np.log(truth["B_Bmsy"].to_numpy())
        residuals = np.log(stock.index.iloc[:, 0]) - (status[1:] + status[:-1]) / 2
        errors.append(residuals.var())
        scales.append(np.exp(residuals.mean()))
        yields.append(hidden.msy)
    assert np.sqrt(np.mean(errors)) == pytest.approx(0.2, abs=0.03)
    assert max(scales) > 2 * min(scales)
    assert max(yields) > 3 * min(yields)


def test_a_game_under_way_holds_no_truth(tmp_path):
    game = sb.load(play(CATCHES, seed=1).save(tmp_path / "game"))
    assert (game.over, game.msy, game.paths, game.truth, game.scores) == (False, *[None] * 4)
    assert list(game.tables()) == ["summary", "data", "estimates"]
    assert not game.summary().filter(like="true").size
    assert "Simulated data" in repr(game)
    for view in ("truth", "rules"):
        with pytest.raises(sb.DataError, match="hidden until the game is over"):
            sb.charts.game(game, view)


def test_giving_up_compares_the_years_played(ended):
    pd.testing.assert_frame_equal(play(CATCHES, seed=1, reveal=True).scores, ended.scores)
    at_once = play(seed=1, reveal=True)
    assert at_once.scores is None
    assert "played no year" in repr(at_once)


@pytest.mark.slow
def test_a_catch_larger_than_the_stock_and_a_collapse_are_said():
    raided = play([1e6] * 3, seed=4)
    text = " ".join(repr(raided).split())
    assert "In 2028 the fleet could not find the 1,000,000 t" in text
    assert "the stock may have collapsed" in text
    assert 0 <= raided.advised < raided.stock.catch.loc[2025]
    over = play([1e6] * 3, seed=4, reveal=True)
    assert "The stock had collapsed, under 0.1 Bmsy" in " ".join(repr(over).split())
    assert (over.truth["B_Bmsy"] > 0).all()


@pytest.mark.slow
def test_the_game_goes_on_by_the_index_when_no_assessment_can_be_made(monkeypatch):
    def refuse(*arguments, **options):
        raise sb.DataError("No stock could have given these data.")

    monkeypatch.setattr(playing, "assess", refuse)
    monkeypatch.setattr(playing, "_meeting", playing._meeting.__wrapped__)
    game = play([2000], seed=1)
    assert game.advised == sb.management.recommend(game.stock).catch
    assert "gives no status" in game.diagnosis()
    assert game.summary()["B_Bmsy"].isna().all()
    over = play([2000], seed=1, reveal=True)
    for chart in (sb.charts.game(game), sb.charts.game(over, "truth")):
        assert "<svg" in chart._repr_mimebundle_()["image/svg+xml"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"catches": [-1]}, "catches is -1"),
        ({"catches": [np.nan]}, "catches is nan"),
        ({"catches": ["2000 t"]}, "catches is '2000 t'"),
        ({"catches": [1, 2, 3], "years": 2}, "3 catches for a game of 2 years"),
        ({"years": 0}, "from 1 to 30"),
        ({"reveal": "no"}, "reveal cannot be"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(sb.DataError, match=message):
        play(seed=1, **arguments)
