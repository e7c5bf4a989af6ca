"""The forms in which users give indices and their CVs, turned into series by name."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from stockbook.core.arguments import one_of, whole_number
from stockbook.core.language import refusal, say
from stockbook.core.limits import MAX_INDICES
from stockbook.data.series import yearly_series


def _by_name(given: Any) -> dict[str, Any]:
    """Split whatever holds indices into one item an index."""
    if given is None:
        return {}
    if isinstance(given, pd.Series):
        return {given.name if isinstance(given.name, str) else "index": given}
    several = isinstance(given, pd.DataFrame) and not _is_index_table(given)
    if several or (isinstance(given, Mapping) and not _is_year_mapping(given)):
        named = {str(name): values for name, values in given.items()}
        if len(named) < len(given.keys()) or {"catch", "effort", "year"} & set(named):
            raise refusal(
                "Indices need distinct names other than catch, effort and year, but these are "
                "{names}.",
                "Keep only the index columns, indexed by year.",
                names=[str(name) for name in given],
            )
        return named
    return {"index": given}


def _is_year_mapping(given: Mapping[Any, Any]) -> bool:
    return bool(given) and all(map(pd.api.types.is_scalar, given.values()))


def _is_index_table(frame: pd.DataFrame) -> bool:
    return "index" in frame.columns and bool({"cv", "lower"} & set(frame.columns))


def indices_and_cvs(index: Any) -> tuple[dict[str, pd.Series], dict[str, pd.Series]]:
    """Each index by name, and the CVs that came with any of them."""
    indices, cvs = {}, {}
    named = _by_name(index)
    whole_number(str(say("The number of indices")), len(named), 0, MAX_INDICES)
    for name, given in named.items():
        values = given.index if hasattr(given, "record") else given
        if isinstance(values, pd.DataFrame) and "index" in values.columns:
            if "cv" in values.columns:
                cvs[name] = yearly_series(values["cv"], f"CV ({name})")
            values = values["index"]
        indices[name] = yearly_series(values, say("Index “{n}”", n=name))
    return indices, cvs


def given_cvs(cv: Any, names: list[str]) -> dict[str, pd.Series]:
    """CVs given apart, under the names of their indices."""
    if isinstance(cv, pd.DataFrame):
        named = {str(name): values for name, values in cv.items()}
    else:
        named = _by_name(cv)
    if len(named) == len(names) == 1:
        named = dict(zip(names, named.values(), strict=True))
    return {one_of("cv", key, names): yearly_series(v, f"CV ({key})") for key, v in named.items()}


def joined(columns: dict[str, pd.Series]) -> pd.DataFrame:
    """Series as columns, joined by year."""
    if not columns:
        return pd.DataFrame(index=pd.Index([], dtype="int64", name="year"))
    return pd.concat(columns, axis=1, sort=True)
