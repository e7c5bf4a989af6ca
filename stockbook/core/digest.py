"""What the first page of an annex needs to know of anything shown in it, as plain JSON values."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from stockbook.core.kinds import KIND_OF_CLASS
from stockbook.core.language import using_language, year_ranges
from stockbook.core.methods import method_of
from stockbook.core.record import Record
from stockbook.core.wording import in_plain_words

_FAMILY_OF_KIND = {"data.Stock": "stock", "data.Seasons": "seasons"}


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


def _family(value: Any) -> str:
    """That of a stock or of seasons, and otherwise empty."""
    return _FAMILY_OF_KIND.get(KIND_OF_CLASS.get(type(value), ""), "")


def _origin(result: Any) -> tuple[str, str]:
    """The family of a result that keeps only the name of its data, and their hash if known."""
    record = result.record
    if method := method_of(record):
        return method.family, ""
    fitted = record.settings.get("fit")
    if isinstance(fitted, Record) and (method := method_of(fitted)):
        return method.family, record.data_hash
    return ("stock", record.data_hash) if result._made_from_a_fit else ("", "")


def identified(shown: Any, role: str = "card") -> Digest:
    """Whose data something shows, which version of them, and how far it can be trusted."""
    held = getattr(shown, "__dict__", {})  # a frame would answer for its columns
    found = [each for each in (held.get("stock"), held.get("seasons"), shown) if _family(each)]
    data: Any = found[0] if found else shown
    is_data, record = bool(found), held.get("record")
    if not is_data and record is None:
        return Digest(role=role)
    family, version = (_family(data), data.data_hash) if is_data else _origin(shown)
    reading = getattr(data, "reading", None)
    return Digest(
        title=str(shown._title()) if record else "",
        name=str(getattr(data, "name", "")),
        species=str(getattr(data, "species", "")),
        family=family,
        data=version,
        years=year_ranges(data.years) if is_data and family == "stock" else "",
        role=role,
        simulated=bool((record or data).simulated),
        failed=getattr(shown, "verdict", "") == "fail",
        doubts=doubts_of(getattr(shown, "findings", ())),
        reading_warnings=[in_plain_words(text) for text in getattr(reading, "warnings", ())],
        reading_notes=[in_plain_words(text) for text in getattr(reading, "notes", ())],
    )


def fit_key(record: Record) -> str:
    """What a fit shares with all that was made from it."""
    origin = record.settings.get("fit", record.settings)
    settings = origin.settings if isinstance(origin, Record) else origin
    with using_language("en"):
        spelled = repr(sorted((k, repr(v)) for k, v in settings.items() if k != "peels"))
    return hashlib.sha256(f"{record.data_hash}{spelled}".encode()).hexdigest()[:12]


def digests_of(shown: Any) -> list[Digest]:
    """Those of anything that a panel may give. A plain table has none."""
    return shown._digests() if hasattr(type(shown), "_digests") else []
