"""In-season depletion models, for species that live about a year."""

from stockbook.core.lazy import publish
from stockbook.data.season_rates import Arrival, Mortality
from stockbook.depletion.bayes.fit import bayes_depletion
from stockbook.depletion.bayes.projection import SeasonProjection
from stockbook.depletion.bayes.result import BayesDepletion
from stockbook.depletion.classical import DepletionFit, fit_depletion
from stockbook.depletion.environment import RecruitmentRelation, relate_recruitment
from stockbook.depletion.forecast.fit import forecast_season
from stockbook.depletion.forecast.result import SeasonForecast
from stockbook.depletion.scenarios import Scenario, published_scenarios
from stockbook.depletion.simulation import Simulation, example_seasons, simulate_seasons
from stockbook.depletion.study import Study, simulation_study

__all__ = [
    "Arrival",
    "BayesDepletion",
    "DepletionFit",
    "Mortality",
    "RecruitmentRelation",
    "Scenario",
    "SeasonForecast",
    "SeasonProjection",
    "Simulation",
    "Study",
    "bayes_depletion",
    "example_seasons",
    "fit_depletion",
    "forecast_season",
    "published_scenarios",
    "relate_recruitment",
    "simulate_seasons",
    "simulation_study",
]

publish(__name__)
