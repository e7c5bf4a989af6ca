from xml.etree import ElementTree

import pytest

import stockbook as sb
from stockbook.charts import depletion, depletion_seasons, posterior

pytestmark = pytest.mark.slow

AWKWARD = "<b>A&B</b> $x$"


@pytest.fixture(scope="module")
def drawn():
    example = sb.depletion.example_seasons()
    frame = example.seasons.select(range(5, 11)).to_frame()
    frame["season"] = frame["season"].replace("5", AWKWARD)
    seasons = sb.Seasons(frame, mortality="logistic")
    fit = sb.bayes_depletion(seasons, variant="hierarchical", seed=1, draws=100, chains=2)
    relation = sb.depletion.relate_recruitment(
        fit, example.environment.rename(AWKWARD), lags=[0, 6]
    )
    return example, fit, relation, fit.project([1e5, 1e5], limit=1e6)


def words(chart):
    chart.to_dict(validate=True)
    svg = chart._repr_mimebundle_()["image/svg+xml"]
    assert "NaN" not in svg
    return " ".join(ElementTree.fromstring(svg).itertext())


@pytest.mark.parametrize(
    ("language", "flag"), [("en", "Simulated data"), ("fr", "Données simulées")]
)
def test_every_chart_draws_and_says_that_it_is_simulated(drawn, language, flag):
    example, fit, relation, future = drawn
    leslie, delury = (sb.fit_depletion(fit.seasons, method=m) for m in ("leslie", "delury"))
    sb.set_language(language)
    naming = [
        *(depletion.depletion_curve(s, season=[AWKWARD, 8]) for s in (fit.seasons, fit, delury)),
        depletion.depletion_numbers(fit, season=[AWKWARD, 9]),
        depletion_seasons.depletion_recruitment([fit, leslie], truth=example),
        depletion_seasons.depletion_exploitation({AWKWARD: fit}),
        depletion_seasons.depletion_environment(relation),
        posterior.joint(fit),
    ]
    others = [
        depletion.depletion_curve(leslie, season=6),
        depletion.depletion_numbers(future),
        depletion.depletion_risk(future),
        depletion_seasons.depletion_lags(relation),
        posterior.prior_posterior(fit, ["q", "q_spread"]),
    ]
    assert all(flag in text and AWKWARD in text for text in map(words, naming))
    assert all(flag in text for text in map(words, others))


def test_closed_steps_are_shaded_under_the_fitted_numbers(drawn):
    fit = drawn[1]
    shade, band = depletion.depletion_numbers(fit, season=9).vconcat[0].layer[:2]
    assert [row["step"] for row in shade.data["values"]] == [7]  # May, in a season from November
    medians = [row["estimate"] for row in band.data["values"]]
    assert medians == pytest.approx(fit.numbers().loc["9", "estimate"].tolist())


def test_the_wrong_object_is_refused():
    for name in (name for name in sb.charts.__all__ if name.startswith("depletion_")):
        with pytest.raises(sb.DataError, match="Make one with"):
            getattr(sb.charts, name)(3)
