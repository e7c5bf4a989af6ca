"""JSON nodes and plain arrays as values. Nothing in a node is ever called or evaluated."""

import datetime as dt
import pkgutil
from collections.abc import Callable
from dataclasses import MISSING, fields
from importlib import import_module
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from stockbook.core.encoding import CLOCK_TYPES, COLLECTIONS, MASKED_ARRAYS, TEXT_KIND
from stockbook.core.kinds import CLASS_OF_KIND
from stockbook.core.language import Text
from stockbook.core.limits import MAX_STORED_VALUES

_SUBPACKAGES = (
    "core",
    "reading",
    "data",
    "inference",
    "indices",
    "lengths",
    "production",
    "depletion",
    "management",
)


class UnknownContentError(Exception):
    """A type, kind or field that this release does not have."""


def decode(node: Any, read_array: Callable[[str], np.ndarray]) -> Any:
    """The value that `Encoder.encode` turned into `node`."""
    if isinstance(node, list):
        return [decode(item, read_array) for item in node]
    if not isinstance(node, dict):
        return node
    node_type = node["type"]
    if node_type == "array":
        return read_array(node["file"])
    if node_type == "object" and node["kind"] == TEXT_KIND:
        return Text.restored(**node["fields"], parts=node.get("parts"))
    if node_type == "object":
        cls = _class_of(node["kind"])
        return _object(cls, {key: decode(part, read_array) for key, part in node["fields"].items()})
    if node_type in COLLECTIONS:
        return COLLECTIONS[node_type](decode(list(node["items"]), read_array))
    if node_type in CLOCK_TYPES:
        return CLOCK_TYPES[node_type].fromisoformat(node["value"])
    if node_type not in _BUILDERS:
        raise UnknownContentError(node_type)
    parts = {key: decode(part, read_array) for key, part in node.items() if key != "type"}
    return _BUILDERS[node_type](**parts)


def _class_of(kind: str) -> type:
    # Classes register as they are imported. The module names are ours, never the file's. A kind
    # keeps its name when its class moves, so the folder that it names is only the first to try.
    for subpackage in sorted(_SUBPACKAGES, key=lambda name: not kind.startswith(f"{name}.")):
        if kind in CLASS_OF_KIND:
            break
        package = import_module(f"stockbook.{subpackage}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if kind in CLASS_OF_KIND:
                break
            import_module(module.name)
    if kind not in CLASS_OF_KIND:
        raise UnknownContentError(kind)
    return CLASS_OF_KIND[kind]


def _object(cls: Any, stored: dict[str, Any]) -> Any:
    if unknown := set(stored) - {field.name for field in fields(cls)}:
        raise UnknownContentError(f"{cls.__name__}.{min(unknown)}")
    built = object.__new__(cls)
    for field in fields(cls):
        if field.name not in stored and field.default_factory is not MISSING:
            value = field.default_factory()
        elif (value := stored.get(field.name, field.default)) is MISSING:
            raise ValueError(f"{cls.__name__} lacks {field.name}")
        object.__setattr__(built, field.name, value)
    return built


def _range(start: int, stop: int, step: int) -> range:
    if len(steps := range(start, stop, step)) > MAX_STORED_VALUES:
        raise ValueError("range too long")
    return steps


def _objects(shape: list[int], items: list[Any]) -> np.ndarray:
    return np.fromiter(items, object, len(items)).reshape(shape)


def _strings(dtype: str, levels: list[str], codes: np.ndarray) -> Any:
    values = np.array([*levels, None], object)[codes]  # a missing value has the code -1
    if dtype == "object":
        return values
    missing = {"str": np.nan, "string": pd.NA}[dtype]
    # Python's storage shares each level among its rows, where Arrow's would copy it into each.
    large = len(codes) * max(map(len, levels), default=0) > 10 * MAX_STORED_VALUES
    return pd.array(values, pd.StringDtype("python" if large else None, missing))


def _zoned(utc: np.ndarray, zone: str | float) -> Any:
    local = ZoneInfo(zone) if isinstance(zone, str) else dt.timezone(dt.timedelta(seconds=zone))
    return pd.DatetimeIndex(utc, tz=dt.UTC).tz_convert(local).array


def _index(values: Any, name: Any, frequency: str | None) -> pd.Index:
    if isinstance(values, range):
        return pd.RangeIndex.from_range(values, name=name)
    index = pd.Index(values, values.dtype, name=name, tupleize_cols=False)
    return index if frequency is None else type(index)(index, freq=frequency)


def _series(values: Any, index: pd.Index, name: Any, attrs: dict[Any, Any]) -> pd.Series:
    series = pd.Series(values, index, values.dtype, name=name, copy=False)
    series.attrs = attrs
    return series


def _frame(index: pd.Index, columns: pd.Index, values: list[Any], attrs: Any) -> pd.DataFrame:
    rows = pd.RangeIndex(len(index))
    by_position = {position: _series(each, rows, None, {}) for position, each in enumerate(values)}
    frame = pd.DataFrame(by_position, rows)
    frame.index, frame.columns, frame.attrs = index, columns, attrs
    return frame


_BUILDERS: dict[str, Callable[..., Any]] = {
    "float": lambda value: float(value),
    "dict": lambda keys, values: dict(zip(keys, values, strict=True)),
    "range": _range,
    "scalar": lambda values: values[0],
    "NA": lambda: pd.NA,
    "NaT": lambda: pd.NaT,
    "objects": _objects,
    "strings": _strings,
    "categorical": lambda codes, levels, ordered: pd.Categorical.from_codes(codes, levels, ordered),
    "nullable": lambda values, missing: MASKED_ARRAYS[values.dtype.kind](values, missing),
    "times": lambda values: pd.array(values),
    "zoned": _zoned,
    "periods": lambda ordinals, frequency: pd.arrays.PeriodArray(
        ordinals, pd.PeriodDtype(frequency)
    ),
    "intervals": lambda left, right, closed: pd.arrays.IntervalArray.from_arrays(
        left, right, closed
    ),
    "index": _index,
    "multi_index": lambda levels, codes, names: pd.MultiIndex(levels, codes, names=names),
    "series": _series,
    "frame": _frame,
}
