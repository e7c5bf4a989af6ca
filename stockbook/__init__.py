"""Assess fish stocks with little data, in Jupyter.

Names are imported on first use, so that `import stockbook` costs nothing.
"""

from stockbook.core.lazy import lazy_names as _lazy_names

__version__ = "0.3.0"

_NAMES_BY_MODULE = {
    "core.errors": ("DataError", "DataWarning"),
    "core.language": ("get_language", "set_language"),
    "core.priors": (
        "Beta",
        "Fixed",
        "InverseGamma",
        "LogNormal",
        "LogUniform",
        "OnVariance",
        "Reciprocal",
        "TruncatedNormal",
        "Uniform",
    ),
    "core.saving": ("load",),
    "data": (
        "Seasons",
        "Stock",
        "read_seasons",
        "read_stock",
        "read_stocks",
        "read_table",
        "reading_report",
    ),
    "data.life_history": ("LifeHistory",),
    "data.lengths": ("Lengths",),
    "data.length_reading.reader": ("read_lengths",),
    "indices": ("combine_indices", "delta_glm", "step_aic"),
    "production": (
        "assess",
        "bayes_fox",
        "bayes_production",
        "catch_msy",
        "fit_fox",
        "fit_production",
    ),
    "depletion": ("bayes_depletion", "fit_depletion"),
}
_NAMESPACES = {
    "charts": "charts",
    "datasets": "data.datasets",
    "depletion": "depletion",
    "indices": "indices",
    "lengths": "lengths",
    "management": "management",
    "panels": "panels",
    "production": "production",
    "report": "annex.report",
}

__all__, __getattr__, __dir__ = _lazy_names(__name__, _NAMES_BY_MODULE, _NAMESPACES)
