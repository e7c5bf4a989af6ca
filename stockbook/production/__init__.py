"""Surplus-production models: fits, Catch-MSY, diagnostics, comparisons, projections and advice."""

from stockbook.production.advice import Advice, advise
from stockbook.production.batches import assess_stocks, compare_methods, sensitivity
from stockbook.production.bayes import BayesFit, bayes_fox, bayes_production
from stockbook.production.catch_only import CatchMsy, catch_msy
from stockbook.production.comparison import Comparison, compare
from stockbook.production.diagnostics import (
    Diagnostic,
    posterior_predictive,
    prior_predictive,
    process_errors,
    runs_test,
)
from stockbook.production.dynamic import DynamicFit
from stockbook.production.environment import CovariateScreen, screen_covariate
from stockbook.production.equilibrium_result import EquilibriumFit
from stockbook.production.fitting import fit_fox, fit_production
from stockbook.production.information import information_criteria
from stockbook.production.peeling import Retrospective, diagnose, retrospective
from stockbook.production.projection import Projection, project
from stockbook.production.shapes import shape_for
from stockbook.production.simulation import simulate_stock

__all__ = [
    "Advice",
    "BayesFit",
    "CatchMsy",
    "Comparison",
    "CovariateScreen",
    "Diagnostic",
    "DynamicFit",
    "EquilibriumFit",
    "Projection",
    "Retrospective",
    "advise",
    "assess_stocks",
    "bayes_fox",
    "bayes_production",
    "catch_msy",
    "compare",
    "compare_methods",
    "diagnose",
    "fit_fox",
    "fit_production",
    "information_criteria",
    "posterior_predictive",
    "prior_predictive",
    "process_errors",
    "project",
    "retrospective",
    "runs_test",
    "screen_covariate",
    "sensitivity",
    "shape_for",
    "simulate_stock",
]
