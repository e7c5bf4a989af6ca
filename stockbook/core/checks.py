"""The pass, warn or fail list that says whether to trust a result."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from stockbook.core.blocks import Paragraph, Table, paragraph
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, say

Status = Literal["pass", "warn", "fail"]

_SEVERITY: tuple[Status, ...] = ("pass", "warn", "fail")
STATUS_LABELS = {"pass": say("Pass"), "warn": say("Warning"), "fail": say("Fail")}
DO_NOT_USE = say("Do not base advice on this result.")
USE_WITH_CAUTION = say("Read this result with caution.")
ALL_PASS = say("All checks pass.")


@saveable("core.Check")
@dataclass(frozen=True)
class Check:
    """One check. `name` is its key; unless it passes, `message` has a cause and remedies."""

    name: str
    label: Text
    status: Status
    value: float
    message: Text


def judged(
    name: str,
    label: Text,
    value: float,
    fine: Text,
    fault: Text,
    *,
    passes: bool,
    fails: bool = False,
) -> Check:
    """A check that says `fine` if it `passes`. Else it says `fault`, and warns or `fails`."""
    if passes:
        return Check(name, label, "pass", float(value), fine)
    return Check(name, label, "fail" if fails else "warn", float(value), fault)


def worst(checks: Iterable[Check]) -> Status:
    """The most severe status."""
    return _SEVERITY[max((_SEVERITY.index(check.status) for check in checks), default=0)]


def checks_frame(checks: Sequence[Check]) -> pd.DataFrame:
    """Status, value and message by check."""
    return pd.DataFrame(
        [(check.status, float(check.value), str(check.message)) for check in checks],
        index=pd.Index([check.name for check in checks], name="check"),
        columns=["status", "value", "message"],
    )


def checks_table(checks: Sequence[Check], subject: Text | None = None) -> Table:
    """The checks of a `subject` for display, the most severe first, folded if all pass."""
    ordered = sorted(checks, key=lambda check: -_SEVERITY.index(check.status))
    header = (say("Check"), say("Result"), say("Finding"))
    cells = [(check.label, STATUS_LABELS[check.status], check.message) for check in ordered]
    return Table(
        caption=str(say("Checks. {title}", title=subject) if subject else say("Checks")),
        header=[str(text) for text in header],
        rows=[list(map(str, row)) for row in cells],
        align="lll",
        tones=["" if check.status == "pass" else check.status for check in ordered],
        folded=worst(checks) == "pass",
        role="checks",
        subject=str(subject or ""),
        values=cells,
    )


def caveat(checks: Sequence[Check]) -> Text:
    """One sentence on how far the checks let a result be trusted."""
    status = worst(checks)
    labels = [check.label for check in checks if check.status == status]
    if status == "fail":
        return say("{verdict} Failed checks: {labels}.", verdict=DO_NOT_USE, labels=labels)
    if status == "warn":
        return say(
            "{verdict} Checks with a warning: {labels}.", verdict=USE_WITH_CAUTION, labels=labels
        )
    return ALL_PASS


def banner(checks: Sequence[Check]) -> Paragraph:
    """The caveat as the first thing a reader sees."""
    return paragraph(caveat(checks), worst(checks), "verdict")
