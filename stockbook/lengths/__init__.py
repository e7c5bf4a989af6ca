"""Assessment from the lengths of the catch: mortality, cohorts, yield per recruit and SPR."""

from stockbook.core.lazy import lazy_names

_NAMES_BY_MODULE = {
    "data.life_history": ("Normal",),
    "lengths.biology.fit": ("fit_growth", "fit_maturity", "fit_weight", "natural_mortality"),
    "lengths.biology.result": ("BiologyFit", "NaturalMortality"),
    "lengths.cohorts.fit": ("age_cohorts", "cohort_analysis", "rectified_cohorts"),
    "lengths.cohorts.result": ("AgeCohorts", "LengthCohorts"),
    "lengths.lbi": ("Indicators", "indicators"),
    "lengths.lbspr": ("SprFit", "spr"),
    "lengths.mortality": (
        "CatchCurve",
        "MeanLengthMortality",
        "catch_curve",
        "mean_length_mortality",
    ),
    "lengths.per_recruit.fit": ("beverton_holt", "yield_by_age", "yield_per_recruit"),
    "lengths.per_recruit.result": ("YieldPerRecruit",),
    "lengths.simulation": ("example_lengths", "example_life", "simulate", "simulate_fish"),
}

__all__, __getattr__, __dir__ = lazy_names(__name__, _NAMES_BY_MODULE)
