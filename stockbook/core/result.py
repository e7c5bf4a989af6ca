"""What every result can do."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from stockbook.core.blocks import SIMULATED, Block, Title, paragraph, simulated_banner, table
from stockbook.core.checks import Check, Status, banner, caveat, checks_frame, checks_table, worst
from stockbook.core.digest import Digest, fit_key, identified
from stockbook.core.display import Displayable
from stockbook.core.language import Text, say, sentences
from stockbook.core.record import Record
from stockbook.core.saving import save
from stockbook.core.spreadsheets import write_csv, write_excel

INTERVAL_COLUMNS = ["estimate", "lower", "upper"]


def median_and_interval(draws: ArrayLike) -> np.ndarray:
    """Median and 95% interval over the first axis, which become the last axis."""
    # Interpolating between infinite draws would give NaN.
    finite = np.clip(np.asarray(draws, float), -1e300, 1e300)
    values = np.moveaxis(np.quantile(finite, [0.5, 0.025, 0.975], axis=0), 0, -1)
    return np.where(np.abs(values) > 1e280, np.copysign(np.inf, values), values)


def summary_frame(rows: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """A summary from `{quantity: (estimate, lower, upper)}`."""
    values = np.array(list(rows.values()), dtype=float).reshape(len(rows), 3)
    return pd.DataFrame(values, pd.Index(list(rows), name="quantity"), INTERVAL_COLUMNS)


def single_values(values: Mapping[str, float]) -> pd.DataFrame:
    """Figures that have no interval, as a summary."""
    return pd.Series(values, dtype=float).rename_axis("quantity").to_frame("estimate")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Displayable):
    """Base of all results.

    A subclass is a frozen dataclass with the same options, registered with `saveable`. It gives
    `summary` and `_title`, and as needed `_diagnosis`, `_labels`, `_body` and `tables`.
    """

    record: Record
    findings: tuple[Check, ...] = ()
    notes: tuple[Text, ...] = ()

    # If so, it keeps only its stock's name, and its record has the hash of the data fitted.
    _made_from_a_fit: ClassVar[bool] = False

    def summary(self) -> pd.DataFrame:
        """The main figures."""
        raise NotImplementedError

    def checks(self) -> pd.DataFrame:
        """By check: `status` ("pass", "warn" or "fail"), `value`, and a `message` with a remedy."""
        return checks_frame(self.findings)

    @property
    def verdict(self) -> Status:
        """The worst status among the checks."""
        return worst(self.findings)

    def with_checks(self, *diagnostics: "Result") -> Self:
        """The same result, with the checks of its diagnostics counted among its own."""
        results: tuple[Result, ...] = (self, *diagnostics)
        findings = {check.name: check for result in results for check in result.findings}
        return replace(self, findings=tuple(findings.values()))

    def diagnosis(self) -> str:
        """The result in plain words, hedged if a check warns and withheld if one fails."""
        parts = [SIMULATED] if self.record.simulated else []
        if self.verdict != "pass":
            parts.append(caveat(self.findings))
        return str(sentences([*parts, *self._supported_diagnosis()]))

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return {"summary": self.summary()} | ({"checks": self.checks()} if self.findings else {})

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> Path:
        """Write the whole result to a file that `stockbook.load` opens."""
        return save(self, path, overwrite=overwrite)

    def to_excel(
        self, path: str | PathLike[str], *, french: bool = False, overwrite: bool = False
    ) -> Path:
        """Write `tables()` to a workbook, one a sheet. `french` gives the messages in French."""
        return write_excel(self, path, french=french, overwrite=overwrite)

    def to_csv(
        self,
        path: str | PathLike[str],
        *,
        table: str = "summary",
        french: bool = False,
        overwrite: bool = False,
    ) -> Path:
        """Write one of `tables()`. `french` gives semicolons and decimal commas too."""
        return write_csv(self, path, table=table, french=french, overwrite=overwrite)

    def _title(self) -> Text:
        raise NotImplementedError

    def _diagnosis(self) -> Text | None:
        """What the numbers say. Never called when a check fails."""
        return None

    def _labels(self) -> Mapping[str, Text]:
        """Display names for the rows and columns of the summary."""
        return {}

    def _body(self) -> list[Block]:
        """What stands between the diagnosis and the checks."""
        labels = {"quantity": say("Quantity"), **self._labels()}
        return [table(self.summary(), self._title(), labels=labels, row_labels=labels)]

    def _supported_diagnosis(self) -> list[Text]:
        text = None if self.verdict == "fail" else self._diagnosis()
        return [] if text is None else [text]

    def _records(self) -> list[Record]:
        return [self.record]

    def _digest(self, role: str = "card") -> Digest:
        return replace(identified(self, role), fit=fit_key(self.record))

    def _digests(self) -> list[Digest]:
        """A result that gives advice adds it here, for the first page of an annex."""
        return [self._digest()] if identified(self).family else []

    def _blocks(self) -> list[Block]:
        blocks = self._heading()
        if self.findings:
            blocks.append(banner(self.findings))
        blocks += [paragraph(text) for text in self._supported_diagnosis()]
        blocks += self._body() + self._checks_blocks()
        return blocks + [paragraph(note, "note") for note in self.notes]

    def _heading(self) -> list[Block]:
        return [Title(str(self._title())), *simulated_banner(self.record.simulated)]

    def _doubt_blocks(self) -> list[Block]:
        """What each check that does not pass has found, as paragraphs."""
        return [paragraph(c.message, c.status) for c in self.findings if c.status != "pass"]

    def _checks_blocks(self) -> list[Block]:
        """A result that only inherits its checks can leave this out, since the banner shows."""
        return [checks_table(self.findings, self._title())] if self.findings else []
