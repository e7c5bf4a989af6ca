"""Project a fitted stock under a catch path, constant catch, constant F or the status quo."""

import math
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import chosen_seed, instance_of, real_number, whole_number
from stockbook.core.blocks import Block, Table, table
from stockbook.core.kinds import saveable
from stockbook.core.language import (
    Text,
    joining,
    number,
    probability,
    refusal,
    say,
    to_type,
    verbatim,
    year_ranges,
)
from stockbook.core.result import Result, median_and_interval
from stockbook.production.curves import SMALLEST_DEPLETION, bmsy_over_k, next_log_depletion
from stockbook.production.labels import B_BMSY, F_FMSY
from stockbook.production.reference_points import Draws, quadrant_shares, yearly_status
from stockbook.production.result import BiomassFit, checked_biomass_fit, stacked

MOST_YEARS = 50
COLLAPSED = 0.05  # B/K
LOW = 0.3  # B/Bmsy
_MOST_SCENARIOS = 50
_MOST_INTERIM = 10
_NO_PROCESS_ERROR = say("The fit has no process error, so its projections understate risk.")
_PAST_CONDITIONS = say(
    "The environment of each year to come is drawn at random from the years fitted. A run of poor "
    "years, or a trend, would make the risk greater."
)


def assumptions(fit: BiomassFit) -> tuple[Text, ...]:
    """What a reader must know of any projection of this fit."""
    calm = [] if fit.draws["sigma_process"].any() else [_NO_PROCESS_ERROR]
    return (*calm, *[_PAST_CONDITIONS] * ("productivity" in fit.draws))


def forward(
    draws: Draws, errors: np.ndarray, catch: np.ndarray, fishing: Any = 0.0, productivity: Any = 1.0
) -> dict[str, np.ndarray]:
    """Paths from `B_K_next`, with years along the first axis of `errors` and of what is returned.

    F is the catch asked for over biomass; the `catch` returned is what there is.
    """
    k, fmsy, m = (draws[key] for key in ("K", "Fmsy", "m"))
    catch, fishing, productivity = (
        np.broadcast_to(values, errors.shape) for values in (catch, fishing, productivity)
    )
    states = [np.log(draws["B_K_next"])]
    for year, error in enumerate(errors[:-1]):
        removal = catch[year] / k + fishing[year] * np.exp(states[-1])
        following = next_log_depletion(states[-1], removal, fmsy * productivity[year], m) + error
        states.append(np.maximum(following, np.log(SMALLEST_DEPLETION)))
    depletion = np.exp(states)
    rate = catch / (k * depletion) + fishing
    return {
        "B": k * depletion,
        "B_K": depletion,
        "B_Bmsy": depletion / bmsy_over_k(m),
        "F_Fmsy": rate / fmsy,
        "catch": np.minimum(rate, 1.0) * k * depletion,
    }


def disturbances(draws: Draws, years: int, rng: np.random.Generator) -> list[np.ndarray]:
    """Process errors and productivity, by year and draw."""
    errors = rng.normal(0, draws["sigma_process"], (years, draws["K"].size))
    # Where the environment drives production, each year to come is like a past one, at random.
    past = draws.get("productivity", np.ones((draws["K"].size, 1)))
    return [errors, past[np.arange(len(past)), rng.integers(past.shape[1], size=errors.shape)]]


class Future:
    """A fit's draws with one set of process errors, so that scenarios differ only by fishing.

    `years` are the `interim` years, whose catches are settled, and then the `managed` ones.
    """

    def __init__(
        self, fit: BiomassFit, years: int, seed: int | None, interim_catch: Any = None
    ) -> None:
        self.draws = checked_biomass_fit(fit)._flat
        self.seed = chosen_seed(fit.record.seed if seed is None else seed)
        self.interim = interim_catches(interim_catch)
        count = len(self.interim) + whole_number("years", years, 1, MOST_YEARS)
        self.years = pd.Index(fit.stock.years[-1] + 1 + np.arange(count), name="year")
        self.managed = self.years[len(self.interim) :]
        self.last_f = yearly_status(self.draws, fit._catch)["F"][:, -1]
        # Not the stream that drew next year's biomass from the same seed.
        rng = np.random.default_rng([self.seed, 1])
        self._errors, self._productivity = disturbances(self.draws, count, rng)

    def run(self, *, catch: Any = 0.0, fishing: Any = 0.0) -> dict[str, np.ndarray]:
        """By draw and year. `catch` is one value or one a managed year, and `fishing` by draw."""
        catches = np.r_[self.interim, np.broadcast_to(catch, len(self.managed))]
        rates = self.years.isin(self.managed)[:, None] * fishing
        paths = forward(self.draws, self._errors, catches[:, None], rates, self._productivity)
        return {key: values.T for key, values in paths.items()}

    def interim_notes(self, unit: str) -> tuple[Text, ...]:
        """What was assumed of the years before management starts."""
        if not self.interim:
            return ()
        return (
            say(
                "The catch of {years} is taken to be {catches} {unit}.",
                years=year_ranges(self.years[: len(self.interim)]),
                catches=_in_turn(self.interim),
                unit=unit,
            ),
        )


def rounded_down(value: float, digits: int = 3) -> float:
    """A limit is never rounded up."""
    if not 0 < value < math.inf:
        return value
    step = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return float(f"{math.floor(value / step + 1e-9) * step:.{digits}g}")


def chances(paths: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """By year, the probability of each Kobe quadrant and of collapse."""
    # Rounding keeps F = Fmsy on the safe side of the line.
    shares = quadrant_shares(paths["B_Bmsy"], paths["F_Fmsy"].round(9))
    return shares | {"collapse": np.mean(paths["B_K"] < COLLAPSED, axis=0)}


@saveable("production.Projection")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Projection(Result):
    """`trajectories` is by scenario, quantity and year, and `probabilities` by scenario and year.

    `history` is the fit's own trajectory, and the checks are the fit's.
    """

    name: str
    unit: str
    labels: dict[str, Text]
    history: pd.DataFrame
    trajectories: pd.DataFrame
    probabilities: pd.DataFrame

    _made_from_a_fit = True

    def summary(self) -> pd.DataFrame:
        """By scenario, in the last year: median catch and status, `p_green` and `p_collapse`."""
        last = self.trajectories["estimate"].xs(self._last_year, level="year").unstack("quantity")
        odds = self.probabilities.xs(self._last_year, level="year")[["green", "collapse"]]
        frame = last[["catch", "B_Bmsy", "F_Fmsy"]].join(odds.add_prefix("p_"))
        return frame.loc[list(self.labels)].rename_axis(columns=None)

    def kobe_matrix(self) -> pd.DataFrame:
        """The Kobe II matrix: P(B ≥ Bmsy and F ≤ Fmsy), by scenario and year."""
        return self.probabilities["green"].unstack("year").loc[list(self.labels)]

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        own = {"trajectories": self.trajectories.copy(), "probabilities": self.probabilities.copy()}
        return super().tables() | {"kobe_matrix": self.kobe_matrix()} | own

    @property
    def _last_year(self) -> int:
        return int(self.probabilities.index.get_level_values("year").max())

    def _title(self) -> Text:
        return say("{name}: projections to {year}", name=self.name, year=self._last_year)

    def _table(self, frame: pd.DataFrame, caption: Text, odds: list[Any]) -> Table:
        labels = {
            "scenario": say("Scenario"),
            "catch": say("Catch ({unit})", unit=self.unit),
            "B_Bmsy": B_BMSY,
            "F_Fmsy": F_FMSY,
            "p_green": say("P(green)"),
            "p_collapse": say("P(B < 5% of K)"),
        }
        shown = frame.copy()
        shown[odds] = frame[odds].map(probability)
        return table(shown, caption, labels=labels, row_labels=self.labels, exact=frame)

    def _body(self) -> list[Block]:
        chances = self.kobe_matrix()
        ending = say(
            "{name}: median state in {year}, by scenario", name=self.name, year=self._last_year
        )
        matrix = say(
            "{name}: Kobe II matrix, the probability that B ≥ Bmsy and F ≤ Fmsy (green)",
            name=self.name,
        )
        return [
            self._table(self.summary(), ending, ["p_green", "p_collapse"]),
            self._table(chances, matrix, list(chances)),
        ]

    def _checks_blocks(self) -> list[Block]:
        return []


def _items(given: Any) -> list[Any]:
    if given is None:
        return []
    if hasattr(given, "__array__"):
        return list(np.atleast_1d(given).tolist())
    return list(given) if isinstance(given, Sequence) and not isinstance(given, str) else [given]


def levels(name: str, given: Any, **limits: float) -> list[float]:
    """A number or a flat list of them, none negative."""
    return [real_number(name, value, at_least=0, **limits) for value in _items(given)]


def interim_catches(given: Any) -> list[float]:
    """The catches of the years between the data and the advice."""
    catches = levels("interim_catch", given)
    count = say("The number of interim years")
    whole_number(str(count), len(catches), 0, _MOST_INTERIM)
    return catches


def catch_key(catches: Sequence[float]) -> str:
    """The key of a constant catch, or of a path that has no name."""
    return "catch=" + ",".join(f"{value:.12g}" for value in catches)


def catches_and_paths(catch: Any, paths: Any) -> tuple[list[float], dict[str, Any]]:
    """The constant catches, and by name the paths, which include any list within `catch`."""
    example = 'paths={"steps": [2000, 1800, 1500]}'
    named = {} if paths is None else instance_of("paths", paths, Mapping, example)  # type: ignore[type-abstract]
    found = {str(name): path for name, path in named.items()}
    constant = []
    for item in _items(catch):
        if isinstance(item, list | tuple | range | np.ndarray | pd.Series):
            found[catch_key(levels("catch", item))] = item
        else:
            constant.append(item)
    return levels("catch", constant), found


def _path(name: str, given: Any, managed: pd.Index) -> list[float]:
    """One catch a managed year. The last is held, and a path that names its years must match."""
    dated = pd.Series(given) if isinstance(given, Mapping) else given
    values = levels(f"paths[{name!r}]", dated)
    if not 0 < len(values) <= len(managed):
        raise refusal(
            "The path “{name}” has {n} catches, for {years} projected years.",
            "Give it one to {years} catches, or change years.",
            name=name,
            n=len(values),
            years=len(managed),
        )
    own = list(dated.index) if isinstance(dated, pd.Series) else []
    if own not in ([], list(range(len(values))), list(managed[: len(values)])):
        raise refusal(
            "The path “{name}” is for {own}, but the scenarios run year by year from {first}.",
            to_type(
                "Start it then, and give any earlier catch in interim_catch=.",
                "interim_catch",
                plain="Start it then.",
                panel="Start it then, and give any earlier catch under {control}.",
            ),
            name=name,
            own=own,
            first=managed[0],
        )
    return values + values[-1:] * (len(managed) - len(values))


def project(
    fit: BiomassFit,
    *,
    catch: float | Sequence[float] | Sequence[Sequence[float]] | None = None,
    F: float | Sequence[float] | None = None,
    F_Fmsy: float | Sequence[float] | None = None,
    effort: float | Sequence[float] | None = None,
    paths: Mapping[str, Sequence[float]] | None = None,
    interim_catch: float | Sequence[float] | None = None,
    years: int = 5,
    seed: int | None = None,
) -> Projection:
    """Project from the year after the last catch, with process error, one scenario a value.

    Args:
        catch: constant catches. A list within the list is a path.
        F: constant harvest rates, catch over biomass.
        F_Fmsy: constant harvest rates, as multiples of Fmsy.
        effort: multiples of the last year's F. With no scenario given, it is 1: the status quo.
        paths: by name, one catch a year. The last is held to the end.
        interim_catch: the catch of the year under way, or of several, before the scenarios start.
        years: how long the scenarios last, after any interim year.
        seed: the fit's own by default.
    """
    future, unit = Future(fit, years, seed, interim_catch), fit.stock.unit
    constant, named = catches_and_paths(catch, paths)
    steps = {name: _path(name, path, future.managed) for name, path in named.items()}
    given = {
        "catch": constant,
        "F": levels("F", F, at_most=1),
        "F_Fmsy": levels("F_Fmsy", F_Fmsy),
        "effort": levels("effort", effort),
    }
    if not steps and not any(given.values()):
        given["effort"] = [1.0]
    count = len(steps) + sum(map(len, given.values()))
    whole_number(str(say("The number of scenarios")), count, 1, _MOST_SCENARIOS)
    rates: dict[str, Any] = {"F": 1.0, "F_Fmsy": future.draws["Fmsy"], "effort": future.last_f}
    labels: dict[str, Text] = {}
    scenarios: dict[str, dict[str, Any]] = {}
    for kind, values in given.items():
        for value in values:
            key = "status_quo" if (kind, value) == ("effort", 1) else f"{kind}={value:.12g}"
            labels[key] = _label(kind, value, unit)
            scenarios[key] = {kind: value} if kind == "catch" else {"fishing": value * rates[kind]}
    notes = [*future.interim_notes(unit), *assumptions(fit)]
    for name, path in steps.items():
        key = f"path:{name}" if name in scenarios else name
        stated = say(
            "Catch {v} {unit}",
            v=_in_turn(path[: len(named[name]) if isinstance(named[name], Sized) else 1]),
            unit=unit,
        )
        is_named = paths is not None and name in map(str, paths)
        labels[key], scenarios[key] = verbatim(name) if is_named else stated, {"catch": path}
        notes += [say("{n}: {s}.", n=name, s=stated)] * is_named
    trajectories, probabilities = {}, {}
    for key, scenario in scenarios.items():
        run = future.run(**scenario)
        trajectories[key] = stacked(
            {k: median_and_interval(v) for k, v in run.items()}, future.years
        )
        probabilities[key] = pd.DataFrame(chances(run), future.years)
    settings = given | {"paths": steps, "interim_catch": future.interim, "years": years}
    return Projection(
        record=fit._record_for("project", settings, future.seed),
        findings=fit.findings,
        notes=tuple(notes),
        name=fit.stock.name,
        unit=unit,
        labels=labels,
        history=fit.trajectory(),
        trajectories=pd.concat(trajectories, names=["scenario"]),
        probabilities=pd.concat(probabilities, names=["scenario"]),
    )


def _shown(value: float) -> Text:
    return number(float(f"{value:.5g}"), None)


def _in_turn(catches: Sequence[float]) -> Text:
    return joining(map(_shown, catches), " → ")


def _label(kind: str, value: float, unit: str) -> Text:
    shown = _shown(value)
    if (kind, value) == ("effort", 1):
        return say("Status quo F")
    return {
        "catch": say("Catch {v} {unit}", v=shown, unit=unit),
        "F": say("F = {v}", v=shown),
        "F_Fmsy": say("F = {v} × Fmsy", v=shown),
        "effort": say("Effort × {v}", v=shown),
    }[kind]
