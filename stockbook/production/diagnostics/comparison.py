"""Several production fits side by side."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.arguments import instance_of
from stockbook.core.blocks import Block, Table, paragraph
from stockbook.core.checks import STATUS_LABELS, Check, Status
from stockbook.core.digest import Digest
from stockbook.core.kinds import saveable
from stockbook.core.language import MISSING, Text, listing, probability, refusal, say, verbatim
from stockbook.core.record import Record, hash_tables, new_record
from stockbook.core.result import Result
from stockbook.production.labels import B_BMSY, F_FMSY, quantity_labels
from stockbook.production.result import ProductionFit

_COMPARED = ("MSY", "B_Bmsy", "F_Fmsy")
_COLUMNS = [f"{key}{end}" for key in _COMPARED for end in ("", "_lower", "_upper")]
_SCALE = ("K", "Fmsy")
_FIT = say("Fit")
_TITLES = {
    "compare": say("Comparison of fits"),
    "compare_methods": say("Comparison of methods"),
    "sensitivity": say("Sensitivity analysis"),
    "assess_stocks": say("Status of the stocks"),
}
_ROLES = {"sensitivity": "variant", "assess_stocks": "neighbour"}


@saveable("production.Comparison")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(Result):
    """`fits` by label, and in `failures` the reason for each that could not be made.

    `labels` has every label in order, with its name for display.
    """

    fits: dict[str, ProductionFit]
    failures: dict[str, Text]
    labels: dict[str, Text]

    def summary(self) -> pd.DataFrame:
        """By label: MSY, B_Bmsy and F_Fmsy with intervals, `p_green`, `verdict` and `reason`."""
        rows = []
        for label in self.labels:
            if fit := self.fits.get(label):
                values = fit.summary().loc[list(_COMPARED)].to_numpy().ravel()
                rows.append([*values, fit.kobe()["green"], fit.verdict, str(self._reason(label))])
            else:
                rows.append([*[np.nan] * (len(_COLUMNS) + 1), "fail", str(self._reason(label))])
        index = pd.Index(list(self.labels), name="fit")
        return pd.DataFrame(rows, index, [*_COLUMNS, "p_green", "verdict", "reason"])

    def _reason(self, label: str) -> Text:
        if label in self.failures:
            return self.failures[label]
        fit = self.fits[label]
        doubts = [c.label for c in fit.findings if c.status == fit.verdict != "pass"]
        return listing(doubts)

    def _title(self) -> Text:
        names = {fit.stock.name for fit in self.fits.values()}
        title = _TITLES[self.record.function]
        return say("{t}: {n}", t=title, n=names.pop()) if len(names) == 1 else title

    def _records(self) -> list[Record]:
        return [fit.record for fit in self.fits.values()]

    def _digests(self) -> list[Digest]:
        """One a fit. Of several methods the best gives advice, in case none is shown by itself."""
        role, fits = _ROLES.get(self.record.function, "method"), self.fits.values()
        if role == "method" and len({fit.stock.name.partition(", ")[0] for fit in fits}) > 1:
            role = "neighbour"
        best = max(fits, key=lambda fit: (fit.verdict != "fail", fit._rank), default=None)
        digests = []
        for label, fit in self.fits.items():
            advised = fit is best and role == "method"
            if label == "base":
                digests.append(fit._headline("method", advised=advised))
            else:
                own = fit._headline(role, advised=advised)
                digests.append(replace(own, title=str(self.labels[label])))
        return digests

    def _body(self) -> list[Block]:
        summary, units = self.summary(), {fit.stock.unit for fit in self.fits.values()}
        rows, values = [], []
        for label, row in summary.iterrows():
            ranges = [tuple(row[[key, f"{key}_lower", f"{key}_upper"]]) for key in _COMPARED]
            name, cells = str(self.labels[label]), [_with_range(*each) for each in ranges]
            if len(units) > 1 and label in self.fits:
                cells[0] += f" {self.fits[label].stock.unit}"
                name += f" ({self.fits[label].stock.unit})"
            verdict = f"{STATUS_LABELS[row['verdict']]}"
            if label in self.fits and row["reason"]:
                verdict += f" ({row['reason']})"
            rows.append(
                [str(self.labels[label]), *cells, str(probability(row["p_green"])), verdict]
            )
            values.append([name, *ranges, row["p_green"], verdict])
        msy = say("MSY{u}", u=f" ({units.pop()})" if len(units) == 1 else "")
        green = say("P(green)")
        header = [_FIT, msy, B_BMSY, F_FMSY, green, say("Checks")]
        caption = say(
            "{title}. Brackets hold 95% intervals; green means B ≥ Bmsy and F ≤ Fmsy",
            title=self._title(),
        )
        tones = [verdict if verdict != "pass" else "" for verdict in summary["verdict"]]
        reasons = [
            say("{label} was not fitted. {why}", label=self.labels[label], why=why)
            for label, why in self.failures.items()
        ]
        grid = Table(str(caption), list(map(str, header)), rows, "lrrrrl", tones, values=values)
        return [grid, *self._scale(), *(paragraph(reason, "fail") for reason in reasons)]

    def _scale(self) -> list[Table]:
        """Fits of one stock often agree on MSY, and differ on how large and how fast it is."""
        stocks = {(fit.stock.name, fit.stock.unit) for fit in self.fits.values()}
        summaries = {label: fit.summary() for label, fit in self.fits.items()}
        values: list[list[Any]] = [
            [str(self.labels[label]), *(tuple(summary.loc[key]) for key in _SCALE)]
            for label, summary in summaries.items()
            if set(_SCALE) <= set(summary.index)
        ]
        rows = [[name, *(_with_range(*each) for each in ranges)] for name, *ranges in values]
        if len(stocks) > 1 or len(rows) < 2:
            return []
        names = quantity_labels(stocks.pop()[1])
        caption = say(
            "{title}. Size and productivity of the stock, with 95% intervals", title=self._title()
        )
        header = [str(text) for text in (_FIT, *(names[key] for key in _SCALE))]
        return [Table(str(caption), header, rows, "lrr", values=values)]


def _with_range(value: float, lower: float, upper: float) -> str:
    if np.isnan(value):
        return MISSING
    return str(say("{v} ({lower}–{upper})", v=value, lower=lower, upper=upper))


def comparison(
    function: str,
    outcomes: Mapping[Text, ProductionFit | Text],
    *,
    seed: int | None = None,
    same_stock: bool = True,
) -> Comparison:
    """Gather fits and failures under their labels, whose English form is the key."""
    fits = {label.en: fit for label, fit in outcomes.items() if isinstance(fit, ProductionFit)}
    hashes = pd.Series([fit.record.data_hash for fit in fits.values()], dtype="str")
    simulated = any(fit.record.simulated for fit in fits.values())
    agreement = [_agreement_check(fits)] if same_stock and len(fits) > 1 else []
    return Comparison(
        record=new_record(
            function, {}, data_hash=hash_tables(hashes), simulated=simulated, seed=seed
        ),
        findings=(_fits_check(outcomes), *agreement),
        fits=fits,
        failures={label.en: why for label, why in outcomes.items() if isinstance(why, Text)},
        labels={label.en: label for label in outcomes},
    )


def compare(fits: Mapping[str, ProductionFit]) -> Comparison:
    """Put fits that are already made side by side, given as `{label: fit}`."""
    if not isinstance(fits, Mapping) or not fits:
        raise refusal(
            'Give the fits with a label each, as in {{"Fox": first, "Schaefer": second}}.'
        )
    labelled = {
        verbatim(str(label)): instance_of(str(label), fit, ProductionFit, "sb.fit_fox(stock)")
        for label, fit in fits.items()
    }
    one_stock = len({fit.stock.name for fit in labelled.values()}) == 1
    return comparison("compare", labelled, same_stock=one_stock)


def _fits_check(outcomes: Mapping[Text, ProductionFit | Text]) -> Check:
    label = say("The fits' own checks")
    failed = [
        name for name, fit in outcomes.items() if isinstance(fit, Text) or fit.verdict == "fail"
    ]
    warned = [
        name
        for name, fit in outcomes.items()
        if not isinstance(fit, Text) and fit.verdict == "warn"
    ]
    if failed:
        message = say(
            "Not fitted, or failing a check: {names}.",
            "Base no advice on these; their own checks give the remedy.",
            names=failed,
        )
        status: Status = "fail" if len(failed) == len(outcomes) else "warn"
        return Check("fits", label, status, len(failed), message)
    if warned:
        message = say("With a warning: {names}.", "Read their own checks.", names=warned)
        return Check("fits", label, "warn", 0.0, message)
    message = say("Every fit passes its checks.")
    return Check("fits", label, "pass", 0.0, message)


def _agreement_check(fits: Mapping[str, ProductionFit]) -> Check:
    label = say("Agreement on status")
    usable = [fit.summary()["estimate"] for fit in fits.values() if fit.verdict != "fail"]
    quadrants = len({(row["B_Bmsy"] >= 1, row["F_Fmsy"] <= 1) for row in usable})
    if len(usable) < 2:
        message = say(
            "Fewer than two fits pass their checks, so agreement cannot be judged.",
            "Mend the others.",
        )
        return Check("agreement", label, "warn", quadrants, message)
    if quadrants == 1:
        message = say("The usable fits put the stock in the same Kobe quadrant.")
        return Check("agreement", label, "pass", quadrants, message)
    message = say(
        "The usable fits put the stock in {n} different Kobe quadrants.",
        "Report them all, and say which assumptions you prefer and why.",
        n=quadrants,
    )
    return Check("agreement", label, "warn", quadrants, message)
