"""The three real Guinean files, as they are."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import stockbook as sb

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_industrial_tows(industrial, reference):
    with pytest.warns(sb.DataWarning, match=r"power \(2309\), duree_peche \(9\)"):
        glm = sb.delta_glm(
            industrial, "capture_retenue/duree_peche ~ year + season + power + depth"
        )
    expected = pd.read_csv(reference / "glm_guinea_index.csv", index_col="year")
    assert glm.index.loc[2010, "index"] == 0
    assert_allclose(glm.index["index"].drop(2010), expected["lognormal"], rtol=1e-5)
    # In 2006 the Gamma index is 3.5 times the lognormal one.
    assert "2006" in glm.checks().loc["lognormal", "message"]


@pytest.mark.parametrize("terms", ["depth", "depth + power"])
def test_vessel_factor_of_282_levels(industrial, terms):
    with pytest.warns(sb.DataWarning):
        glm = sb.delta_glm(
            industrial, f"capture_retenue/duree_peche ~ year + {terms} + C(code_navire)"
        )
    assert industrial["code_navire"].nunique() == 282
    assert glm.index["cv"].drop(2010).between(0.01, 0.2).all() and glm.verdict == "warn"


@pytest.mark.parametrize("family", ["lognormal", "gamma"])
@pytest.mark.parametrize("response", ["total_capture", "total_capture/surface_chalutee"])
@pytest.mark.filterwarnings("ignore::stockbook.DataWarning")
def test_survey(validation, response, family):
    hauls = pd.read_csv(validation / "guinea_bobo_survey.csv")
    hauls["depth"] = sb.indices.classes(hauls["profond_deb"], [0, 10, 15, 30, np.inf])
    glm = sb.delta_glm(hauls, f"{response} ~ annee + saison + depth", family=family)
    index, zero = glm.index, glm.index["n_positive"] == 0
    assert glm.left_out + index["n"].sum() == len(hauls)
    assert zero.any() and (index["index"][zero] == 0).all()
    assert np.isfinite(index[~zero]).all(axis=None) and (index["index"][~zero] > 0).all()
    assert glm.checks().loc["all_zero", "value"] == zero.sum()
    assert "Analysis of deviance" in repr(glm) and glm.steps().notna().all(axis=None)


def test_artisanal_totals(validation):
    totals = pd.read_csv(validation / "guinea_bobo_artisanal.csv")
    with pytest.warns(sb.DataWarning, match="“FMCy” / “Fmcy” / “fmcy”"):
        glm = sb.delta_glm(totals, "bobo_kg/nb_jour_peche ~ annee + C(mois) + zone + engin_peche")
    assert np.isfinite(glm.index[["index", "lower", "upper"]]).all(axis=None)
    assert glm.index["n"].sum() == 17_447 and glm.verdict != "fail"
