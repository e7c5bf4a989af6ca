"""What the first page of an annex needs to know of anything shown in it, as plain JSON values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from importlib import import_module
from typing import Any

from stockbook.core.language import year_ranges
from stockbook.core.wording import in_plain_words

# Their record has the hash of the data that were fitted, and they keep only the stock's name.
_MADE_FROM_A_FIT = {
    *("advise", "project", "recommend", "retrospective", "runs_test", "process_errors"),
    *("posterior_predictive", "prior_predictive", "information_criteria"),
}
# Advice is worked out above the models, so it is reached by name, as the public names are.
_HEADLINES = "stockbook.management.headlines"
_ADVISED_ON = ("stockbook.production.", "stockbook.management.", "stockbook.depletion.")


@dataclass(frozen=True, kw_only=True)
class Digest:
    """One stock or result, in plain words of the language it was shown in. Notebooks store these.

    `family` is "stock" or "seasons", and `data` the hash of those data. `fit` is shared by a fit
    and all that was made from it. `role` is "card", "chart" or, within a comparison, "method",
    "variant" or "neighbour". `doubts` has the label, status and message of each check not passed.
    Among digests with `advice`, that of highest `rank` opens the annex, with its `limits`.
    """

    title: str = ""
    name: str = ""
    species: str = ""
    family: str = ""
    data: str = ""
    years: str = ""
    fit: str = ""
    role: str = "card"
    simulated: bool = False
    failed: bool = False
    doubts: list[list[str]] = field(default_factory=list)
    reading_warnings: list[str] = field(default_factory=list)
    reading_notes: list[str] = field(default_factory=list)
    status: dict[str, Any] = field(default_factory=dict)
    history: dict[str, Any] = field(default_factory=dict)
    rank: int = 0
    advice: str = ""
    state: str = ""
    rule: str = ""
    trusts_fit: bool = False
    options: dict[str, Any] = field(default_factory=dict)
    limits: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, stored: Mapping[str, Any]) -> "Digest":
        """A stored digest. What a later release added is passed over."""
        return cls(**{each.name: stored[each.name] for each in fields(cls) if each.name in stored})


# From this rank up, the advice was asked for. Below it, it is the default rule's, given unasked.
ASKED = 10


def doubts_of(checks: Iterable[Any]) -> list[list[str]]:
    """The checks that do not pass, failures first."""
    found = [
        [str(c.label), c.status, in_plain_words(c.message)] for c in checks if c.status != "pass"
    ]
    return sorted(found, key=lambda doubt: doubt[1] != "fail")


def _is_data(value: Any) -> bool:
    return type(value).__name__ in ("Stock", "Seasons")


def identified(shown: Any, role: str = "card") -> Digest:
    """Whose data something shows, which version of them, and how far it can be trusted."""
    held = getattr(shown, "__dict__", {})  # a frame would answer for its columns
    found = [each for each in (held.get("stock"), held.get("seasons"), shown) if _is_data(each)]
    data: Any = found[0] if found else shown
    is_data, record = bool(found), held.get("record")
    if not is_data and record is None:
        return Digest(role=role)
    by_season = type(data).__name__ == "Seasons" or ".depletion." in type(shown).__module__
    version = record.data_hash if record and record.function in _MADE_FROM_A_FIT else ""
    reading = getattr(data, "reading", None)
    return Digest(
        title=str(shown._title()) if record else "",
        name=str(getattr(data, "name", "")),
        species=str(getattr(data, "species", "")),
        family="seasons" if by_season else "stock" if is_data or version else "",
        data=data.data_hash if is_data else version,
        years=year_ranges(data.years) if is_data and not by_season else "",
        role=role,
        simulated=bool((record or data).simulated),
        failed=getattr(shown, "verdict", "") == "fail",
        doubts=doubts_of(getattr(shown, "findings", ())),
        reading_warnings=[in_plain_words(text) for text in getattr(reading, "warnings", ())],
        reading_notes=[in_plain_words(text) for text in getattr(reading, "notes", ())],
    )


def digests_of(shown: Any) -> list[Digest]:
    """The digest of a card, with its status and advice, and those of any fits that it compares."""
    if hasattr(shown, "record") and type(shown).__module__.startswith(_ADVISED_ON):
        return list(import_module(_HEADLINES).digests_of_result(shown))
    own = identified(shown)
    return [own] if own.family else []
