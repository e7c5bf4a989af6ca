"""How a species grows, dies and matures, with what is not known about it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from stockbook.core.arguments import instance_of, one_of, real_number
from stockbook.core.blocks import Block, table
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, refusal, say, to_type
from stockbook.core.priors import Fixed, Kernel, LogNormal, Prior
from stockbook.core.result import summary_frame
from stockbook.core.saving import save
from stockbook.core.symbols import symbol
from stockbook.data.inputs import Input, credit, titled

Value = float | Prior | None

LABELS = {
    "Linf": say("L∞ (cm)"),
    "K": say("K (per year)"),
    "t0": say("t0 (years)"),
    "M": say("M (per year)"),
    "M_K": say("M/K"),
    "a": say("Length–weight a"),
    "b": say("Length–weight b"),
    "L50": say("Length at 50% maturity (cm)"),
    "L95": say("Length at 95% maturity (cm)"),
    "steepness": say("Steepness"),
    "max_age": say("Maximum age (years)"),
}
# Open limits, wide enough for any fished animal, that catch a slip of unit or of sign.
_LIMITS = dict.fromkeys(LABELS, (0.0, 1e4)) | {
    "K": (0.0, 20.0),
    "t0": (-30.0, 30.0),
    "M": (0.0, 30.0),
    "M_K": (0.0, 30.0),
    "b": (1.0, 5.0),
    "steepness": (0.2, 1.0),
    "max_age": (0.0, 300.0),
}
_ORDERED = (("L50", "L95"), ("L50", "Linf"))
# From eels to puffers, a 30 cm fish weighs 1e-6 to 5e-5 kg per cubic cm of its length.
_HEAVIEST_IN_KILOGRAMS = 2e-4
_MOST_ROUNDS = 40


@saveable("data.Normal")
@dataclass(frozen=True, repr=False)
class Normal(Prior):
    """A normal of `mean` and `sd`, for `t0`: the one value that may be negative."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        self._set(mean=real_number("mean", self.mean), sd=real_number("sd", self.sd, above=0))

    def quantile(self, share: ArrayLike) -> np.ndarray:
        """The value below which `share` of the prior lies."""
        return np.asarray(self.mean + self.sd * special.ndtri(share))

    def density(self, values: ArrayLike) -> np.ndarray:
        """The probability density at `values`."""
        scores = (np.asarray(values, float) - self.mean) / self.sd
        return np.exp(-(scores**2) / 2) / (self.sd * np.sqrt(2 * np.pi))

    def _kernel(self) -> Kernel:
        raise refusal(
            "This parameter cannot be negative.",
            to_type("Use sb.TruncatedNormal in place of Normal."),
        )

    def _describe(self) -> Text:
        return say("Normal (mean {mean}, SD {sd})", mean=number(self.mean), sd=number(self.sd))


@saveable("data.LifeHistory")
@dataclass(frozen=True, kw_only=True, repr=False)
class LifeHistory(Input):
    """Growth, natural mortality, weight and maturity. Each is a number, a prior or left out.

    Lengths are in cm and times in years. Weight is `a`·length^`b`, in kilograms or in grams: the
    size of `a` tells which. `M_K` is M over K, and stands in for `M`. `correlations` ties priors
    together, as in `{("Linf", "K"): -0.8}`. A method asks only for the values it needs.

    >>> life = LifeHistory(Linf=130, K=0.1, M=0.28)
    >>> life.draw(["M_K"], 2, np.random.default_rng(1))["M_K"].round(2).tolist()
    [2.8, 2.8]
    """

    Linf: Value = None
    K: Value = None
    t0: Value = None
    M: Value = None
    M_K: Value = None
    a: Value = None
    b: Value = None
    L50: Value = None
    L95: Value = None
    steepness: Value = None
    max_age: Value = None
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict, hash=False)
    name: str = ""
    source: Text | str = ""
    simulated: bool = False

    def __post_init__(self) -> None:
        for name in self.given:
            object.__setattr__(self, name, _checked(name, getattr(self, name)))
        if self.M is not None and self.M_K is not None:
            raise refusal(
                "M and `M_K` are both given, and one follows from the other.", "Keep one of them."
            )
        central = self.central(self.given)
        for small, large in _ORDERED:
            if {small, large} <= set(central) and central[small] >= central[large]:
                raise refusal(
                    "{small} is {low}, and must be less than {large}, which is {high}.",
                    "Check both, and that both are in cm.",
                    small=symbol(small),
                    large=symbol(large),
                    low=central[small],
                    high=central[large],
                )
        object.__setattr__(self, "correlations", self._checked_correlations())
        self._cholesky(self.uncertain())

    @property
    def given(self) -> tuple[str, ...]:
        """The names of the values that were given."""
        return tuple(name for name in LABELS if getattr(self, name) is not None)

    def has(self, *names: str) -> bool:
        """Whether all these values were given, or follow from those given."""
        return set(self.inputs(names)) <= set(self.given)

    def inputs(self, names: Iterable[str]) -> list[str]:
        """The values that `names` are worked out from: M and M/K each follow from the other."""
        derived = {"M": ("M_K", "K")} if self.M_K is not None else {"M_K": ("M", "K")}
        parts = (part for name in names for part in derived.get(name, (name,)))
        return [one_of("name", part, LABELS) for part in dict.fromkeys(parts)]

    def uncertain(self, names: Iterable[str] | None = None) -> list[str]:
        """Those of the inputs of `names`, or of all values, that are priors."""
        inputs = self.given if names is None else self.inputs(names)
        return [name for name in inputs if isinstance(getattr(self, name), Prior)]

    def central(self, names: Iterable[str]) -> dict[str, float]:
        """The named values, with each prior at its median."""
        wanted = list(names)
        values = {name: _at(getattr(self, name), 0.5) for name in self._required(wanted)}
        return {name: float(value) for name, value in derive(values, wanted).items()}

    def draw(
        self, names: Iterable[str], size: int, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """`size` joint draws of the named values, none of them impossible."""
        wanted = [names] if isinstance(names, str) else list(names)
        inputs, varied = self._required(wanted), self.uncertain(wanted)
        factor = self._cholesky(varied)
        values = {name: np.full(size, _at(getattr(self, name), 0.5)) for name in inputs}
        pending = np.arange(size)
        for _ in range(_MOST_ROUNDS):
            shares = special.ndtr(factor @ rng.standard_normal((len(varied), len(pending))))
            for name, share in zip(varied, shares, strict=True):
                values[name][pending] = _at(getattr(self, name), share)
            pending = np.flatnonzero(_impossible(values))
            if not len(pending):
                return derive(values, wanted)
        raise refusal(
            "The priors of {names} mostly give impossible values.", "Narrow them.", names=varied
        )

    @property
    def kilograms(self) -> float:
        """Kilograms in the unit of weight that `a` gives: 1, or 0.001 for grams."""
        a, b = self.central(["a", "b"]).values()
        return 1.0 if a * 30 ** (b - 3) < _HEAVIEST_IN_KILOGRAMS else 0.001

    def weight(self, lengths: ArrayLike) -> np.ndarray:
        """The weight in kilograms of fish of these lengths, with each prior at its median."""
        a, b = self.central(["a", "b"]).values()
        return self.kilograms * a * np.asarray(lengths, float) ** b

    def replace(self, *fits: Any, **changes: Any) -> "LifeHistory":
        """A copy that takes in the values of `fits`, such as a growth fit, and then `changes`."""
        kept = {each.name: getattr(self, each.name) for each in fields(self)}
        for fit in fits:
            other = instance_of("fits", getattr(fit, "life", fit), LifeHistory, "sb.LifeHistory()")
            kept = _overlaid(kept, {name: getattr(other, name) for name in other.given})
            kept["correlations"] |= other.correlations
            kept["simulated"] |= other.simulated
        for name in changes:
            one_of("replace", name, kept)
        return LifeHistory(**_overlaid(kept, changes))

    def centred(self, **values: float) -> "LifeHistory":
        """A copy moved to these positive values, where `replace` would drop their uncertainty.

        A prior becomes the lognormal of that median that is relatively as wide.
        """
        changes: dict[str, Any] = {}
        for name, value in values.items():
            value = real_number(one_of("centred", name, LABELS), value, above=0)
            if name == "M" and self.M_K is not None and self.has("K"):
                name, value = "M_K", value / values.get("K", self.central(["K"])["K"])
            changes[name] = value
            if isinstance(prior := getattr(self, name), Prior):
                low, high = prior.quantile([0.025, 0.975])
                changes[name] = LogNormal(median=value, sdlog=LogNormal.from_range(low, high).sdlog)
        if "L50" in values and "L95" not in values and self.has("L50", "L95"):
            half, most = self.central(["L50", "L95"]).values()
            return self.centred(**values, L95=most * values["L50"] / half)
        return self.replace(**changes, correlations=self.correlations)

    def summary(self) -> pd.DataFrame:
        """Each value given, with the 95% range of its prior."""
        shares = [0.5, 0.025, 0.975]
        return summary_frame({name: _at(getattr(self, name), shares) for name in self.given})

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write it to a file that `stockbook.load` opens."""
        return save(self, path, overwrite=overwrite)

    def _required(self, names: Iterable[str]) -> list[str]:
        inputs = self.inputs(names)
        if missing := [name for name in inputs if name not in self.given]:
            raise refusal(
                "The life history lacks {names}, which this method needs.",
                to_type(
                    "Add each as a number or a prior: life.replace({first}=...).",
                    missing[0],
                    plain="Add each as a number or a prior.",
                ),
                names=missing,
                first=missing[0],
            )
        return inputs

    def _checked_correlations(self) -> dict[tuple[str, str], float]:
        example = '{("Linf", "K"): -0.8}'
        instance_of("correlations", self.correlations, Mapping, example)  # type: ignore[type-abstract]
        checked = {}
        for pair, value in self.correlations.items():
            named = set(pair) if isinstance(pair, tuple) and len(pair) == 2 else set()
            if len(named & set(self.uncertain())) != 2:
                raise refusal(
                    "The correlation {pair} must name two values that are priors, as in {e}.",
                    pair=repr(pair),
                    e=example,
                )
            checked[pair] = real_number(f"correlations[{pair}]", value, above=-1, below=1)
        return checked

    def _cholesky(self, names: list[str]) -> np.ndarray:
        matrix = np.eye(len(names))
        for (first, second), value in self.correlations.items():
            if first in names and second in names:
                i, j = names.index(first), names.index(second)
                matrix[i, j] = matrix[j, i] = value
        try:
            return np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            raise refusal(
                "These correlations contradict each other.", "Bring them closer to zero."
            ) from None

    def labels(self) -> dict[str, Text]:
        """The values' names for display, with the unit of weight that was understood."""
        if not self.has("a", "b"):
            return LABELS
        unit = "kg" if self.kilograms == 1 else "g"
        return LABELS | {"a": say("{a} ({u}, cm)", a=LABELS["a"], u=unit)}

    def table(self, names: Iterable[str] | None = None, *, folded: bool = False) -> Block:
        """The values, or the inputs of `names`, for display."""
        shown = self.summary().loc[list(self.given if names is None else self.inputs(names))]
        exact = say("taken as exact")
        priors = self.uncertain()
        shown.loc[~shown.index.isin(priors), ["lower", "upper"]] = np.nan
        shown["prior"] = [str(getattr(self, n) if n in priors else exact) for n in shown.index]
        labels = {
            "quantity": say("Parameter"),
            "estimate": say("Value"),
            "prior": say("Uncertainty"),
        }
        return table(shown, self._title(), labels=labels, row_labels=self.labels(), folded=folded)

    def _title(self) -> Text:
        return titled(say("Life history"), self.name)

    def _blocks(self) -> list[Block]:
        notes = [
            say("Correlation of {pair}: {r}.", pair=tuple(map(symbol, pair)), r=value)
            for pair, value in self.correlations.items()
        ]
        return self._card(self._title(), self.table(), [*notes, *credit(self.source)])


def derive(inputs: Mapping[str, np.ndarray], names: Iterable[str]) -> dict[str, np.ndarray]:
    """The named values from their inputs."""
    values = dict(inputs)
    if "K" in values and "M_K" in values:
        values["M"] = values["M_K"] * values["K"]
    elif "K" in values and "M" in values:
        values["M_K"] = values["M"] / values["K"]
    return {name: values[name] for name in names}


def _at(value: float | Prior, share: ArrayLike) -> np.ndarray:
    return value.quantile(share) if isinstance(value, Prior) else np.full(np.shape(share), value)


def _checked(name: str, value: Any) -> float | Prior:
    low, high = _LIMITS[name]
    if isinstance(value, Prior) and not isinstance(value, Fixed):
        label = str(say("The median of {name}", name=name))
        real_number(label, float(value.quantile(0.5)), above=low, at_most=high)
        return value
    exact = value.value if isinstance(value, Fixed) else value
    return real_number(name, exact, above=low, at_most=high)


def _impossible(values: Mapping[str, np.ndarray]) -> np.ndarray:
    faults = [~((v > _LIMITS[name][0]) & (v <= _LIMITS[name][1])) for name, v in values.items()]
    faults += [values[s] >= values[b] for s, b in _ORDERED if s in values and b in values]
    return np.any(faults, axis=0)


def _overlaid(old: dict[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """A new value drops the correlations of the old, and M and M/K displace each other."""
    displaced = {b: None for a, b in (("M", "M_K"), ("M_K", "M")) if new.get(a) is not None}
    gone = {*new, *displaced}
    ties = {pair: value for pair, value in old["correlations"].items() if not gone & set(pair)}
    return old | {"correlations": ties} | displaced | dict(new)
