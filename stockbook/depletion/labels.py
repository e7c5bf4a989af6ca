"""The key of each parameter, such as `N1[1998]` or `q[1998, survey]`, and its name on display."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from stockbook.core.language import Text, say, verbatim
from stockbook.data.season_units import NUMBERS, amount
from stockbook.data.seasons import Seasons

VARIANT_LABELS = {
    "independent": say("independent seasons"),
    "informed": say("N1 informed by exploitation"),
    "shared": say("shared q and CV"),
    "hierarchical": say("hierarchical q"),
}
METHOD_LABELS = {"leslie": say("Leslie"), "delury": say("DeLury")}
QUANTITY_LABELS = {
    "N1": say("Initial numbers N1"),
    "R": say("Second recruitment R"),
    "recruitment": say("Total recruitment"),
    "alpha_R": say("R / N1"),
    "q": say("Catchability q"),
    "cv": say("CV of the index"),
    "cv_process": say("CV of process error"),
    "h": say("Expected exploitation h"),
    "q_spread": say("Spread of ln q between seasons"),
    "exploitation": say("Exploitation rate"),
    "escapement": say("Escapement (numbers)"),
    "escapement_share": say("Escapement / without fishing"),
    "depletion": say("Escapement / recruitment"),
    "R2": say("R²"),
}
DEPLETION = say("Strength of depletion")


def keyed(name: str, *labels: str | None) -> str:
    """A name followed by whichever labels are given."""
    given = [label for label in labels if label is not None]
    return f"{name}[{', '.join(given)}]" if given else name


@dataclass(frozen=True)
class Names:
    """A key names its season or index only if there are several, each with its own value."""

    seasons: tuple[str, ...]
    indices: tuple[str, ...]
    variant: str
    equal_errors: bool = False

    @classmethod
    def of(cls, seasons: Seasons, variant: str, equal_errors: bool = False) -> "Names":
        """The names of a fit to these seasons."""
        return cls(tuple(seasons.labels), tuple(seasons.index.columns), variant, equal_errors)

    @property
    def pooled(self) -> bool:
        """Whether seasons borrow from each other."""
        return self.variant in ("shared", "hierarchical")

    def seasonal(self, name: str, season: str) -> str:
        """Something that every season has for itself."""
        return keyed(name, self._season(season))

    def cv(self, season: str) -> str:
        """The CV of a season's observation errors."""
        return "cv" if self.pooled else self.seasonal("cv", season)

    def cv_process(self, season: str) -> str:
        """The CV of a season's process errors."""
        if self.equal_errors:
            return self.cv(season)
        return "cv_process" if self.pooled else self.seasonal("cv_process", season)

    def q(self, season: str, index: str) -> str:
        """The q that has a prior: in pooled variants, the common one."""
        return keyed("q", None if self.pooled else self._season(season), self._index(index))

    def own_q(self, season: str, index: str) -> str:
        """The q that applies in a season."""
        if self.variant == "hierarchical":
            return keyed("q", self._season(season), self._index(index))
        return self.q(season, index)

    def _season(self, season: str) -> str | None:
        return season if len(self.seasons) > 1 else None

    def _index(self, index: str) -> str | None:
        return index if len(self.indices) > 1 else None


def key_labels(keys: Iterable[str], known: Mapping[str, Text]) -> dict[str, Text]:
    """Display names for keys such as `N1` or `q[1998]`."""
    labels = {}
    for key in keys:
        name, bracket, rest = key.partition("[")
        label = known.get(name, verbatim(name))
        labels[key] = say("{name} [{rest}", name=label, rest=rest) if bracket else label
    return labels


def quantity_labels(
    unit: str, weight_unit: str | None = None, equal_errors: bool = False
) -> dict[str, Text]:
    """For abundances in `unit`, which are also given in `weight_unit`."""
    weighed = {"B1": say("Initial biomass"), "escapement_weight": say("Escapement")}
    if unit != NUMBERS:
        weight_unit = unit
        weighed |= {key: QUANTITY_LABELS[key] for key in ("R", "recruitment")}
        weighed["N1"] = say("Initial biomass N1")
        weighed["escapement"] = weighed["escapement_weight"]
    labels = {key: with_unit(each, str(weight_unit)) for key, each in weighed.items()}
    if equal_errors:
        labels["cv"] = say("CV of both errors")
    return QUANTITY_LABELS | labels


def with_unit(label: Text, unit: str) -> Text:
    """A label followed by its unit."""
    shown = say("numbers") if unit == NUMBERS else unit
    return say("{label} ({unit})", label=label, unit=shown)


def estimate_in_words(values: Any, seasons: Seasons, weights: Any, step: int) -> Text:
    """An abundance with its interval, and its weight in that step if `weights` are known."""
    text = say(
        "{estimate} ({low} to {high})",
        estimate=amount(values[0], seasons.unit),
        low=values[1],
        high=values[2],
    )
    if weights is None:
        return text
    weighed = amount(values[0] * weights[step], str(seasons._weight_unit))
    return say("{text}, or {weighed}", text=text, weighed=weighed)
