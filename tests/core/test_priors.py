import math

import numpy as np
import pytest
from scipy import integrate

import stockbook as sb
from stockbook.core.priors import given_priors

PRIORS = [
    sb.LogNormal(median=2.7, sdlog=0.7),
    sb.Uniform(2, 200),
    sb.LogUniform(0.01, 2),
    sb.TruncatedNormal(1, 2, low=0.5, high=4),
    sb.TruncatedNormal(3, 2),
    sb.Beta(2, 8),
    sb.InverseGamma(4, 0.01),
    sb.Reciprocal(sb.Uniform(0.01, 100)),
    sb.OnVariance(sb.InverseGamma(4, 0.01)),
]


@pytest.mark.parametrize("prior", PRIORS, ids=repr)
def test_density_and_quantiles_agree(prior):
    low, high = prior.quantile([0.1, 0.7])
    assert integrate.quad(prior.density, low, high)[0] == pytest.approx(0.6)


@pytest.mark.parametrize("prior", [*PRIORS, sb.Fixed(0.5)], ids=repr)
def test_a_prior_displays_itself_and_its_repr_rebuilds_it(prior):
    assert (
        eval(
            repr(prior),
            {
                name: getattr(sb, name)
                for name in ("Fixed", "Uniform", "InverseGamma", type(prior).__name__)
            },
        )
        == prior
    )
    english = prior._repr_mimebundle_()
    assert ("<svg" in english["text/html"]) != isinstance(prior, sb.Fixed)
    sb.set_language("fr")
    assert prior._repr_mimebundle_()["text/plain"] != english["text/plain"]


def test_lognormal_by_mode_and_cv_matches_the_closed_form():
    prior = sb.LogNormal(mode=1e8, cv=10)
    assert prior.sdlog**2 == pytest.approx(math.log(101))
    assert prior.median == pytest.approx(101e8)
    assert np.argmax(prior.density([0.9e8, 1e8, 1.1e8])) == 1


def test_lognormal_from_a_range_holds_that_range():
    assert sb.LogNormal.from_range(0.2, 1, mass=0.9).quantile([0.05, 0.95]) == pytest.approx(
        [0.2, 1]
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sb.LogNormal(median=1), "sdlog or cv"),
        (lambda: sb.LogNormal(median=1, mode=1, cv=1), "median or mode"),
        (lambda: sb.Uniform(5, 2), "high is 2. Give a number > 5"),
        (lambda: sb.LogUniform(0, 2), "low is 0"),
        (lambda: sb.Beta("2", 1), "a is '2'"),
        (lambda: sb.Reciprocal(sb.Fixed(2)), "own value"),
        (lambda: given_priors({"k": 1}, ["K"]), "Choose among: 'K'"),
        (lambda: given_priors({"K": (1, 2)}, ["K"]), "sb.Uniform"),
    ],
)
def test_a_bad_prior_is_refused_with_the_remedy(make, message):
    with pytest.raises(sb.DataError, match=message):
        make()
