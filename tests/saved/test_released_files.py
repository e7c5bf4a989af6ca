"""Files saved by the release that added each kind, on the Python that names their folder.

Never regenerate them. Beside each is its summary at the time.
"""

import io
import pkgutil
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import stockbook as sb
from stockbook.core.kinds import CLASS_OF_KIND
from stockbook.core.result import Result

pytestmark = pytest.mark.oldest_python

FILES = {path.stem: path for path in sorted(Path(__file__).parent.glob("*/*.stockbook"))}
CHARTS = {
    "production.Assessment": "kobe",
    "production.BayesFit": "prior_posterior",
    "production.DynamicFit": "kobe",
    "production.EquilibriumFit": "equilibrium",
    "production.CatchMsy": "biomass",
    "production.CovariateScreen": "covariate_screen",
    "production.Diagnostic": "diagnostic",
    "production.Retrospective": "retrospective",
    "production.Comparison": "comparison",
    "production.Projection": "projection",
    "indices.DeltaGlm": "glm_residuals",
    "indices.StepSelection": "glm_selection",
    "indices.CombinedIndex": "combined_scenarios",
    "data.CatchAllocation": "fishery_species",
    "data.FisheryDescription": "fishery_by_year",
    "data.LengthFrequencies": "fishery_lengths",
    "depletion.DepletionFit": "depletion_curve",
    "depletion.BayesDepletion": "depletion_numbers",
    "depletion.SeasonProjection": "depletion_risk",
    "depletion.RecruitmentRelation": "depletion_lags",
}


def test_every_kind_of_result_has_a_file():
    for module in pkgutil.walk_packages(sb.__path__, "stockbook."):
        if not module.name.endswith("__main__"):
            import_module(module.name)
    assert set(FILES) == {kind for kind, cls in CLASS_OF_KIND.items() if issubclass(cls, Result)}


@pytest.mark.parametrize("kind", FILES)
def test_a_released_file_opens_whole(kind, tmp_path):
    result = sb.load(FILES[kind])
    now = pd.read_csv(io.StringIO(result.summary().to_csv()))
    pd.testing.assert_frame_equal(now, pd.read_csv(FILES[kind].with_suffix(".csv")), rtol=1e-9)
    english = repr(result)
    assert repr(sb.load(result.save(tmp_path / "again"))) == english
    assert result.to_excel(tmp_path / "tables.xlsx").exists()
    sb.set_language("fr")
    assert repr(result) != english
    if kind in CHARTS:
        assert (
            "<svg" in getattr(sb.charts, CHARTS[kind])(result)._repr_mimebundle_()["image/svg+xml"]
        )


@pytest.mark.slow
def test_a_released_bayesian_fit_projects_and_keeps_its_options():
    fit = sb.load(FILES["production.BayesFit"])
    assert fit.record.settings["priors"]["q"] == sb.Reciprocal(sb.Uniform(1, 10_000))
    assert fit.idata.posterior["MSY"].shape == (2, 25)
    assert sb.production.project(fit, catch=0).kobe_matrix().shape == (1, 5)
    assert sb.production.retrospective(fit, peels=1).record.settings["draws"] == 25
