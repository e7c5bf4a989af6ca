"""Projections, advice, harvest rules, and their test in closed loop."""

from stockbook.core.lazy import lazy_names

_NAMES_BY_MODULE = {
    "management.advice": ("Advice", "advise"),
    "management.game.playing": ("play",),
    "management.game.result": ("Game",),
    "management.loop.aged": ("AgedStock",),
    "management.loop.evaluating": ("evaluate",),
    "management.loop.result": ("Evaluation",),
    "management.projection": ("Projection", "project"),
    "management.recommending": ("recommend",),
    "management.recommendation": ("Recommendation",),
    "management.rules.empirical": ("Chr", "IndexRule", "Rb", "Rfb"),
    "management.rules.base": ("ConstantCatch", "ConstantEffort"),
    "management.rules.modelled": ("HockeyStick", "LargestCatch"),
    "management.rules.own": ("OwnRule",),
}

__all__, __getattr__, __dir__ = lazy_names(__name__, _NAMES_BY_MODULE)
