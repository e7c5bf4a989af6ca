"""Assess fish stocks with little data, in Jupyter.

Names are imported on first use, so that `import stockbook` costs nothing.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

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
    "data": ("Seasons", "Stock", "read_seasons", "read_stock", "read_stocks", "read_table"),
    "indices": ("combine_indices", "delta_glm", "step_aic"),
    "production": ("bayes_fox", "bayes_production", "catch_msy", "fit_fox", "fit_production"),
    "depletion": ("bayes_depletion", "fit_depletion"),
}
_MODULE_OF_NAME = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
_NAMESPACES = {
    "charts": "charts",
    "datasets": "data.datasets",
    "depletion": "depletion",
    "indices": "indices",
    "panels": "panels",
    "production": "production",
    "report": "annex.report",
}

__all__ = sorted([*_MODULE_OF_NAME, *_NAMESPACES])


def __getattr__(name: str) -> Any:
    if name in _NAMESPACES:
        return import_module(f"{__name__}.{_NAMESPACES[name]}")
    if name in _MODULE_OF_NAME:
        return getattr(import_module(f"{__name__}.{_MODULE_OF_NAME[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
