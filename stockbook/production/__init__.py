"""Surplus-production models: fits, diagnostics and comparisons."""

from stockbook.core.lazy import lazy_names

_NAMES_BY_MODULE = {
    "management.advice": ("Advice", "advise"),
    "management.projection": ("Projection", "project"),
    "production.assessment.fit": ("assess",),
    "production.assessment.result": ("Assessment",),
    "production.bayes.fit": ("bayes_fox", "bayes_production"),
    "production.bayes.result": ("BayesFit",),
    "production.catch_only": ("CatchMsy", "catch_msy"),
    "production.classical": ("fit_fox", "fit_production"),
    "production.diagnostics.batches": ("assess_stocks", "compare_methods", "sensitivity"),
    "production.diagnostics.comparison": ("Comparison", "compare"),
    "production.diagnostics.information": ("information_criteria",),
    "production.diagnostics.residuals": (
        "posterior_predictive",
        "prior_predictive",
        "process_errors",
        "runs_test",
    ),
    "production.diagnostics.result": ("Diagnostic",),
    "production.diagnostics.retrospective": ("Retrospective", "diagnose", "retrospective"),
    "production.dynamic.fit": ("DynamicFit",),
    "production.ensembles": ("Ensemble", "ensemble"),
    "production.equilibrium.environment": ("CovariateScreen", "screen_covariate"),
    "production.equilibrium.result": ("EquilibriumFit",),
    "production.shapes": ("shape_for",),
    "production.simulation": ("simulate_stock",),
}

__all__, __getattr__, __dir__ = lazy_names(__name__, _NAMES_BY_MODULE)
