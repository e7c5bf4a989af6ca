"""Several fits of one stock, pooled into one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import one_of, real_number
from stockbook.core.blocks import Block, table
from stockbook.core.checks import STATUS_LABELS, Check, worst
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, percent, refusal, say, year_ranges
from stockbook.core.record import hash_tables, is_simulated, new_record
from stockbook.production.labels import B_BMSY, F_FMSY
from stockbook.production.reference_points import Draws
from stockbook.production.result import BiomassFit, checked_biomass_fit

_SHARED = ("K", "Fmsy", "m", "alpha", "sigma_process", "B_K", "B_K_next")
_STATUS = ["MSY", "B_Bmsy", "F_Fmsy"]
_FEWEST_DRAWS = 4000


@saveable("production.Ensemble")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Ensemble(BiomassFit):
    """Pooled draws. `members` has each fit's weight, status and verdict.

    `effective_draws` is how many independent draws the pool is worth.
    """

    members: pd.DataFrame
    effective_draws: float

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"members": self.members.copy()}

    def _quantities(self, draws: Draws) -> dict[str, np.ndarray]:
        quantities = super()._quantities(draws)
        if np.ptp(self.draws["m"]) > 0:  # r means something else under each curve
            del quantities["r"]
        return quantities

    def _effective_draws(self, values: np.ndarray) -> float:
        return self.effective_draws

    def _method(self) -> Text:
        return say("ensemble of {n} fits", n=len(self.members))

    def _why_no_index(self) -> Text:
        return say(
            "An ensemble only pools fits that are already made, so this does not apply.",
            "Apply it to each of those fits.",
        )

    def _body(self) -> list[Block]:
        shown = self.members.assign(
            weight=[str(percent(weight)) for weight in self.members["weight"]],
            verdict=[str(STATUS_LABELS[verdict]) for verdict in self.members["verdict"]],
        )
        labels = {
            "fit": say("Fit"),
            "weight": say("Weight"),
            "MSY": say("MSY ({u})", u=self.stock.unit),
            "B_Bmsy": B_BMSY,
            "F_Fmsy": F_FMSY,
            "verdict": say("Checks"),
        }
        caption = say("Fits pooled. {title}", title=self._title())
        return [
            *super()._body(),
            table(shown, caption, labels=labels, exact=self.members[["weight"]]),
        ]


def ensemble(
    fits: Mapping[str, BiomassFit], weights: Mapping[str, float] | Sequence[float] | None = None
) -> Ensemble:
    """Pool the draws of several fits of one stock, given as `{label: fit}`, into one fit.

    Its distribution is the weighted mixture of theirs, so disagreement widens its intervals.

    Args:
        weights: by label, or in the order of the fits. They are equal by default, and need not add
            up to 1. A fit of weight 0 is listed and left out.
    """
    labelled = _checked_fits(fits)
    shares = _shares(list(labelled), weights)
    used = {label: fit for label, fit in labelled.items() if shares[label] > 0}
    first, shapes = next(iter(used.values())), {fit.shape for fit in used.values()}
    members = pd.DataFrame(
        {k: fit.summary().loc[_STATUS, "estimate"] for k, fit in labelled.items()}
    )
    members = members.T.rename_axis(index="fit", columns=None)
    members.insert(0, "weight", shares)
    made = {
        label: {"function": fit.record.function, "seed": fit.record.seed, **fit.record.settings}
        for label, fit in labelled.items()
    }
    hashes = pd.Series([fit.record.data_hash for fit in used.values()], dtype="str")
    return Ensemble(
        record=new_record(
            "ensemble",
            {"weights": shares, "fits": made},
            data_hash=first.record.data_hash if hashes.nunique() == 1 else hash_tables(hashes),
            simulated=is_simulated(used),
            seed=first.record.seed or 0,  # for its projections
        ),
        findings=(_members_check(used),),
        notes=tuple(dict.fromkeys(note for fit in used.values() for note in fit.notes)),
        stock=first.stock,
        shape=first.shape if len(shapes) == 1 else "pella",
        indices=(),
        draws=_pooled(used, shares),
        members=members.assign(verdict=[fit.verdict for fit in labelled.values()]),
        effective_draws=1 / sum(shares[label] ** 2 / _worth(fit) for label, fit in used.items()),
    )


def _checked_fits(fits: Any) -> dict[str, BiomassFit]:
    if not isinstance(fits, Mapping) or len({str(label) for label in fits}) < max(len(fits), 2):
        raise refusal(
            'Give two fits or more, each with its own label: {{"Fox": a, "Schaefer": b}}.'
        )
    labelled = {str(label): checked_biomass_fit(fit) for label, fit in fits.items()}
    first, *others = (fit.stock for fit in labelled.values())
    for other in others:
        alike = other.name == first.name or other.catch.equals(first.catch)
        if not (alike and other.unit == first.unit and other.years.equals(first.years)):
            raise refusal(
                "An ensemble pools fits of one stock, over the same years and in the same unit. "
                "These differ: {stocks}.",
                "Refit them alike, or use compare.",
                stocks=[f"{s.name} ({year_ranges(s.years)}, {s.unit})" for s in (first, other)],
            )
    return labelled


def _shares(labels: list[str], weights: Any) -> dict[str, float]:
    if weights is None:
        given = dict.fromkeys(labels, 1.0)
    elif isinstance(weights, Mapping | pd.Series):
        given = {one_of("weights", str(label), labels): w for label, w in weights.items()}
    else:
        listed = np.ravel(weights).tolist()
        given = dict(zip(labels, listed, strict=True)) if len(listed) == len(labels) else {}
    sizes = {k: real_number(f"weights[{k!r}]", w, at_least=0) for k, w in given.items()}
    if len(sizes) < len(labels) or not any(sizes.values()):
        raise refusal(
            "Give one weight to each fit, not all of them zero, as in weights={example}.",
            example=repr(dict.fromkeys(labels, 1)),
        )
    return {label: sizes[label] / sum(sizes.values()) for label in labels}


def _pooled(fits: Mapping[str, BiomassFit], shares: Mapping[str, float]) -> dict[str, np.ndarray]:
    """Evenly spaced draws of each fit, as many as its weight asks. Few draws are repeated."""
    flats = [fit._flat for fit in fits.values()]
    total = max(_FEWEST_DRAWS, sum(flat["K"].size for flat in flats))
    counts = np.diff(np.round(total * np.cumsum([0, *(shares[k] for k in fits)]))).astype(int)
    recorded = [fit._catch for fit in fits.values()]
    optional = [key for key in ("catch", "productivity") if any(key in flat for flat in flats)]
    if np.ptp(recorded, axis=0).any():
        optional.append("catch")
    parts = []
    for flat, catch, count in zip(flats, recorded, counts, strict=True):
        ones = np.ones_like(flat["B_K"])
        draws = {"catch": catch * ones, "productivity": ones} | flat
        rows = np.arange(count) * flat["K"].size // max(count, 1)
        parts.append({key: draws[key][rows] for key in (*_SHARED, *optional)})
    return {key: np.concatenate([part[key] for part in parts])[None] for key in parts[0]}


def _worth(fit: BiomassFit) -> float:
    status = fit._quantities(fit.draws)
    varying = [status[key] for key in _STATUS if np.ptp(status[key]) > 0]
    return min(map(fit._effective_draws, varying), default=fit.draws["K"].size)


def _members_check(fits: Mapping[str, BiomassFit]) -> Check:
    label = say("The fits' own checks")
    status = worst(check for fit in fits.values() for check in fit.findings)
    doubts = [
        say(
            "{name} ({checks})",
            name=name,
            checks=[check.label for check in fit.findings if check.status == status],
        )
        for name, fit in fits.items()
        if fit.verdict == status != "pass"
    ]
    messages = {
        "pass": say("Every fit passes its checks."),
        "warn": say("With a warning: {doubts}.", "Read their own checks.", doubts=doubts),
        "fail": say(
            "Failing a check: {doubts}.",
            "Pooling does not mend a fit: mend it, or leave it out.",
            doubts=doubts,
        ),
    }
    return Check("fits", label, status, len(doubts), messages[status])
