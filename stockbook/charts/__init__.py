"""Results as Altair charts, which display offline and carry their captions into the annex."""

import stockbook.core.quick_schemas  # noqa: F401
from stockbook.charts.combined import combined_index, combined_scenarios
from stockbook.charts.depletion import depletion_curve, depletion_numbers, depletion_risk
from stockbook.charts.depletion_forecasts import depletion_forecast, depletion_links
from stockbook.charts.depletion_seasons import (
    depletion_environment,
    depletion_exploitation,
    depletion_lags,
    depletion_ratios,
    depletion_recruitment,
)
from stockbook.charts.depletion_studies import depletion_study, depletion_study_scores
from stockbook.charts.diagnostics import covariate_screen, diagnostic, hindcast, retrospective
from stockbook.charts.fishery import (
    fishery_by_level,
    fishery_by_year,
    fishery_lengths,
    fishery_species,
)
from stockbook.charts.games import game
from stockbook.charts.glm import (
    glm_effects,
    glm_index,
    glm_parts,
    glm_predictions,
    glm_residuals,
    glm_selection,
    glm_steps,
)
from stockbook.charts.glm_data import glm_histogram, glm_interaction, glm_sampling
from stockbook.charts.harvest_rules import rule_paths, trade_off
from stockbook.charts.lengths import (
    length_biology,
    length_catch_curve,
    length_cohorts,
    length_distribution,
    length_drivers,
    length_fit,
    length_lights,
    length_trend,
)
from stockbook.charts.per_recruit import yield_curve, yield_isopleths, yield_transition
from stockbook.charts.posterior import joint, prior_densities, prior_posterior, traces
from stockbook.charts.production import (
    biomass,
    catch_against_msy,
    catch_index,
    equilibrium,
    observed_fitted,
    production_curves,
)
from stockbook.charts.status import comparison, kobe, kobe_matrix, projection
from stockbook.core.lazy import publish

__all__ = [
    "biomass",
    "catch_against_msy",
    "catch_index",
    "combined_index",
    "combined_scenarios",
    "comparison",
    "covariate_screen",
    "depletion_curve",
    "depletion_environment",
    "depletion_exploitation",
    "depletion_forecast",
    "depletion_lags",
    "depletion_links",
    "depletion_numbers",
    "depletion_ratios",
    "depletion_recruitment",
    "depletion_risk",
    "depletion_study",
    "depletion_study_scores",
    "diagnostic",
    "equilibrium",
    "fishery_by_level",
    "fishery_by_year",
    "fishery_lengths",
    "fishery_species",
    "game",
    "glm_effects",
    "glm_histogram",
    "glm_index",
    "glm_interaction",
    "glm_parts",
    "glm_predictions",
    "glm_residuals",
    "glm_sampling",
    "glm_selection",
    "glm_steps",
    "hindcast",
    "joint",
    "kobe",
    "kobe_matrix",
    "length_biology",
    "length_catch_curve",
    "length_cohorts",
    "length_distribution",
    "length_drivers",
    "length_fit",
    "length_lights",
    "length_trend",
    "observed_fitted",
    "prior_densities",
    "prior_posterior",
    "production_curves",
    "projection",
    "retrospective",
    "rule_paths",
    "traces",
    "trade_off",
    "yield_curve",
    "yield_isopleths",
    "yield_transition",
]

publish(__name__)
