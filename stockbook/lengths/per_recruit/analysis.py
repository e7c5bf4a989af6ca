"""The figures of a yield-per-recruit analysis, whatever equations give its equilibrium."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import real_number, whole_number
from stockbook.core.language import Text, say
from stockbook.lengths.per_recruit import model
from stockbook.lengths.per_recruit.model import Fishery
from stockbook.lengths.uncertainty import Spread, Values

EFFORTS = np.round(np.arange(31) / 10, 1)
_POINTS = ("01", "max", "SPR")
_CHANGES = ("gain", "first_year", "years_of_loss", "years_to_repay")
_YEARS, _MOST_SIZES = 20, 12
_CONSTANT_RECRUITS = say(
    "Recruitment is taken as constant, so any gain from more spawners is left out."
)
_FULL_COMPLIANCE = say("Fish under a size limit are taken to be neither caught nor killed.")


def checked_sizes(given: Any, below: float) -> list[float]:
    """Sizes at first capture, from None, a number or a list."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    listed = [] if given is None else list(given) if several else [given]
    whole_number("len(first_capture)", len(listed), 0, _MOST_SIZES)
    sizes = (real_number("first_capture", size, at_least=0, below=below) for size in listed)
    return list(dict.fromkeys(sizes))


@dataclass(frozen=True)
class Analysis:
    """`fishery` builds the cases from their inputs. `grid` has the sizes of the isopleths."""

    fishery: Callable[[Values], Fishery]
    sizes: list[float]
    effort: float
    target_spr: float
    spawning: bool
    grid: np.ndarray | None = None

    def __post_init__(self) -> None:
        real_number("effort", self.effort, above=0, at_most=10)
        real_number("target_spr", self.target_spr, above=0, below=1)

    @property
    def baseline(self) -> float:
        """The size that the others are set against: the first of several, or the present."""
        return self.sizes[0] if len(self.sizes) > 1 else 0.0

    @property
    def tried(self) -> list[float]:
        """The sizes to work out. A change of effort alone is tried at the present size."""
        return self.sizes or ([0.0] if self.effort != 1 else [])

    def __call__(self, values: Values) -> Values:
        """Every figure, for each case."""
        fishery = self.fishery(values)
        curve = fishery.equilibrium(np.tile(EFFORTS, (len(fishery.M), 1)), 0)
        unfished, today = curve.spawners[:, :1], int(np.searchsorted(EFFORTS, 1))
        found = {"Y_R": curve.catch, "B_R": curve.biomass, "SPR": curve.spawners / unfished}
        found = {f"curve_{name}": each for name, each in found.items()} | {
            name: each[:, today] for name, each in found.items()
        }
        found |= {"F": fishery.F[:, 0], "curve_SSB_R": curve.spawners}
        efforts = model.reference_efforts(fishery, self.target_spr)
        for point, effort in zip(_POINTS, efforts.T, strict=True):
            found |= {f"mf_{point}": effort, f"F_{point}": effort * fishery.F[:, 0]}
        if changes := [self._change(fishery, size, unfished) for size in self.tried]:
            for name in ("Y_R", "SPR", *_CHANGES):
                found[f"sizes_{name}"] = np.stack([change[name] for change in changes], 1)
            found |= {name: changes[-1][name] for name in (*_CHANGES, "transition_gain")}
        return found

    def _change(self, fishery: Fishery, size: float, unfished: np.ndarray) -> Values:
        ones = np.ones_like(fishery.M)
        new = fishery.equilibrium(self.effort * ones, size)
        gain = new.catch / fishery.equilibrium(ones, self.baseline).catch - 1
        times, gains = model.transition(fishery, self.baseline, self.effort, size)
        # The path has finer steps than the equilibrium: close the small gap, so that they agree.
        gains += (gain - gains[:, -1:]) * -np.expm1(-times * fishery.M)
        far = times[:, -1:] + 1000
        times, gains = np.hstack([times, far]), np.hstack([gains, gains[:, -1:]])
        totals = model.accumulated(times, gains)
        whole_years = [
            np.interp(np.arange(_YEARS + 1), *row) for row in zip(times, totals, strict=True)
        ]
        yearly = 100 * np.diff(whole_years)
        return {
            "Y_R": new.catch[:, 0],
            "SPR": (new.spawners / unfished)[:, 0],
            "gain": 100 * gain[:, 0],
            "first_year": yearly[:, 0],
            "years_of_loss": model.last_loss(times, gains),
            "years_to_repay": model.last_loss(times, totals),
            "transition_gain": yearly,
        }

    def notes(self) -> list[Text]:
        """What the figures assume."""
        return [_CONSTANT_RECRUITS, *([_FULL_COMPLIANCE] if any(self.sizes) else [])]

    def fields(self, spread: Spread) -> dict[str, Any]:
        """The fields of the result that come from the figures."""

        def known(*names: str) -> list[str]:
            return [name for name in names if self.spawning or not name.endswith(("SPR", "SSB_R"))]

        def tabled(prefix: str, index: pd.Index, *names: str) -> pd.DataFrame:
            frame = spread.table(index, [f"{prefix}_{name}" for name in known(*names)])
            return frame.rename(columns=lambda name: name.removeprefix(f"{prefix}_"))

        points = [f"{kind}_{point}" for kind in ("mf", "F") for point in _POINTS]
        changes = _CHANGES if self.tried else ()
        fields = {
            "main": "gain" if self.tried else "mf_01",
            "estimates": spread.summary(known(*changes, "Y_R", "B_R", "SPR", "F", *points)),
            "swings": spread.swings,
            "target_spr": self.target_spr,
            "effort": self.effort,
            "baseline": self.baseline,
            "chance_of_gain": spread.chance("gain", above=0) if self.tried else np.nan,
            "curve": tabled(
                "curve", pd.Index(EFFORTS, name="effort"), "Y_R", "B_R", "SSB_R", "SPR"
            ),
            "isopleths": None,
            "sizes": None,
            "transition": None,
        }
        if self.tried:
            sizes, years = pd.Index(self.tried, name="first_capture"), range(1, _YEARS + 1)
            fields["sizes"] = tabled("sizes", sizes, "Y_R", "SPR", *_CHANGES)
            fields["transition"] = tabled("transition", pd.Index(years, name="years_after"), "gain")
        if self.grid is not None:
            fields["isopleths"] = self._isopleths(spread.inputs, self.grid)[known("Y_R", "SPR")]
        return fields

    def _isopleths(self, central: Values, grid: np.ndarray) -> pd.DataFrame:
        fishery, index, frames = self.fishery(central), pd.Index(EFFORTS, name="effort"), {}
        for size in grid.round(2):
            catch, _, spawners = (each[0] for each in fishery.equilibrium(EFFORTS[None], size))
            frames[size] = pd.DataFrame({"Y_R": catch, "SPR": spawners / spawners[0]}, index)
        return pd.concat(frames, names=["first_capture"])
