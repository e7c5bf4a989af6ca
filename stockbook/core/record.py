"""What is needed to reproduce a result."""

import hashlib
import platform
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from typing import Any

import pandas as pd

from stockbook import __version__
from stockbook.core.kinds import saveable


@saveable("core.Record")
@dataclass(frozen=True, kw_only=True, eq=False)
class Record:
    """The function that made a result, its settings and seed, and the data and software used."""

    function: str
    settings: dict[str, Any]
    seed: int | None
    data_hash: str
    versions: dict[str, str]
    simulated: bool


@cache
def installed_version(package: str) -> str:
    """A package's version, read without importing it."""
    return metadata.version(package)


def hash_tables(*tables: pd.DataFrame | pd.Series) -> str:
    """Twelve hexadecimal digits that change with any value, label or column name."""
    digest = hashlib.sha256()
    for table in tables:
        frame = pd.DataFrame(table)
        digest.update("\0".join(map(str, frame.columns)).encode())
        digest.update(pd.util.hash_pandas_object(frame).to_numpy().astype("<u8").tobytes())
    return digest.hexdigest()[:12]


def recorded_names(names: str | Iterable[str] | None) -> str | list[str] | None:
    """A choice of one or several names, in a form that a record can keep and save."""
    return names if isinstance(names, str | None) else list(names)


def is_simulated(*sources: Any) -> bool:
    """Whether any of these tables, stocks, results, or dicts of them, is labelled as simulated."""
    return any(map(_is_labelled, sources))


def _is_labelled(source: Any) -> bool:
    if isinstance(source, Mapping):
        return is_simulated(*source.values())
    if isinstance(source, pd.DataFrame | pd.Series):
        return bool(source.attrs.get("simulated"))
    return bool(getattr(getattr(source, "record", source), "simulated", False))


def new_record(
    function: str,
    settings: Mapping[str, Any],
    *,
    data_hash: str,
    simulated: bool,
    seed: int | None = None,
    packages: Iterable[str] = (),
) -> Record:
    """A record made now. `packages` are those the numbers depend on, beyond the usual three."""
    versions = {"stockbook": __version__, "python": platform.python_version()}
    versions |= {name: installed_version(name) for name in ("numpy", "pandas", "scipy", *packages)}
    return Record(
        function=function,
        settings=dict(settings),
        seed=seed,
        data_hash=data_hash,
        versions=versions,
        simulated=simulated,
    )
