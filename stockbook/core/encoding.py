"""Values as JSON nodes and plain arrays. `decoding` is the inverse, and docs/saving.md the spec."""

import datetime as dt
import json
import math
from contextlib import suppress
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.errors import DataError
from stockbook.core.kinds import KIND_OF_CLASS
from stockbook.core.language import Text, refusal

TEXT_KIND = "core.Text"
ARRAY_KINDS = "biufcmMUS"
COLLECTIONS = {"tuple": tuple, "set": set, "frozenset": frozenset}
CLOCK_TYPES: dict[str, Any] = {"datetime": dt.datetime, "date": dt.date, "time": dt.time}
MASKED_ARRAYS = {
    "b": pd.arrays.BooleanArray,
    "i": pd.arrays.IntegerArray,
    "u": pd.arrays.IntegerArray,
    "f": pd.arrays.FloatingArray,
}

Node = dict[str, Any]


class Encoder:
    """Turns a value into JSON, and collects its arrays by the name each has in the file.

    `for_hashing` leaves out the parts of messages, so that data hash as they always have.
    """

    def __init__(self, *, for_hashing: bool = False) -> None:
        self._for_hashing = for_hashing
        self.arrays: dict[str, np.ndarray] = {}

    def encode(self, value: Any) -> Any:
        """JSON's own types stand for themselves. Anything else is an object with a "type"."""
        if isinstance(value, np.generic) and not isinstance(value, str):
            return {"type": "scalar", "values": self._array(np.array([value]))}
        if isinstance(value, float) and not math.isfinite(value):
            return {"type": "float", "value": repr(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if type(value) is list:
            return [self.encode(item) for item in value]
        if type(value) in COLLECTIONS.values():
            return {"type": type(value).__name__, "items": self.encode(list(value))}
        if isinstance(value, dict):
            return self._node("dict", keys=list(value), values=list(value.values()))
        if isinstance(value, range):
            return {"type": "range", "start": value.start, "stop": value.stop, "step": value.step}
        if isinstance(value, Text):
            words = value.stored()
            # Beside the fields, where earlier releases do not look.
            parts = {"parts": words.pop("parts")}
            node = {"type": "object", "kind": TEXT_KIND, "fields": words}
            return node if self._for_hashing else node | parts
        if type(value) in KIND_OF_CLASS:
            stored = {each.name: self.encode(getattr(value, each.name)) for each in fields(value)}
            return {"type": "object", "kind": KIND_OF_CLASS[type(value)], "fields": stored}
        if isinstance(value, np.ndarray):
            return self._array(value)
        if type(value) in CLOCK_TYPES.values():
            return {"type": type(value).__name__, "value": value.isoformat()}
        return self._pandas(value)

    def _node(self, node_type: str, /, **parts: Any) -> Node:
        return {"type": node_type} | {name: self.encode(part) for name, part in parts.items()}

    def _array(self, array: np.ndarray) -> Node:
        if array.dtype == object:
            if array.ndim == 1 and pd.api.types.infer_dtype(array, skipna=False) == "string":
                return self._strings(array, "object")
            return self._node("objects", shape=list(array.shape), items=array.ravel().tolist())
        if array.dtype.kind not in ARRAY_KINDS:
            raise _unsaveable(str(array.dtype))
        name = f"arrays/{len(self.arrays)}.npy"
        self.arrays[name] = array
        return {"type": "array", "file": name}

    def _strings(self, values: Any, dtype: str) -> Node:
        codes, levels = pd.factorize(values)
        return self._node("strings", dtype=dtype, levels=list(levels), codes=codes.astype("<i4"))

    def _pandas(self, value: Any) -> Node:
        if value is pd.NA or value is pd.NaT:
            return {"type": "NA" if value is pd.NA else "NaT"}
        if isinstance(value, dt.timedelta | pd.Timestamp | pd.Period | pd.Interval):
            return self._node("scalar", values=pd.array([value]))
        if isinstance(value, pd.DataFrame):
            return self._node(
                "frame",
                index=value.index,
                columns=value.columns,
                values=[_values(column) for _, column in value.items()],
                attrs=self._attrs(value.attrs),
            )
        if isinstance(value, pd.Series):
            parts = {"index": value.index, "name": value.name, "attrs": self._attrs(value.attrs)}
            return self._node("series", values=_values(value), **parts)
        if isinstance(value, pd.MultiIndex):
            parts = {"levels": list(value.levels), "codes": list(map(np.asarray, value.codes))}
            return self._node("multi_index", names=list(value.names), **parts)
        if isinstance(value, pd.RangeIndex):
            steps = range(value.start, value.stop, value.step)
            return self._node("index", values=steps, name=value.name, frequency=None)
        if isinstance(value, pd.Index):
            regular = isinstance(value, pd.DatetimeIndex | pd.TimedeltaIndex)
            frequency = value.freqstr if regular else None
            return self._node("index", values=_values(value), name=value.name, frequency=frequency)
        if isinstance(value, pd.api.extensions.ExtensionArray):
            return self._extension(value)
        raise _unsaveable(type(value).__name__)

    def _attrs(self, attrs: dict[Any, Any]) -> dict[Any, Any]:
        """A table's reading notes are JSON among its attrs, and are hashed without their parts."""
        if self._for_hashing and "reading" in attrs:
            with suppress(TypeError, ValueError):  # the user's own attribute of that name
                notes = json.loads(attrs["reading"], object_hook=_without_parts)
                return attrs | {"reading": json.dumps(notes, ensure_ascii=False)}
        return attrs

    def _extension(self, values: Any) -> Node:
        dtype = values.dtype
        if isinstance(dtype, pd.StringDtype):
            return self._strings(values, "string" if dtype.na_value is pd.NA else "str")
        if isinstance(dtype, pd.CategoricalDtype):
            parts = {"levels": values.categories, "ordered": bool(values.ordered)}
            return self._node("categorical", codes=values.codes, **parts)
        if type(values) in MASKED_ARRAYS.values():
            known = values.to_numpy(dtype.numpy_dtype, na_value=0)
            return self._node("nullable", values=known, missing=values.isna())
        if isinstance(dtype, pd.DatetimeTZDtype):
            zone = getattr(dtype.tz, "key", None) or _utc_offset(dtype.tz)
            return self._node("zoned", utc=values.tz_convert(None).to_numpy(), zone=zone)
        if isinstance(dtype, pd.PeriodDtype):
            return self._node("periods", ordinals=values.asi8, frequency=values.freqstr)
        if isinstance(dtype, pd.IntervalDtype):
            parts = {"left": values.left, "right": values.right, "closed": values.closed}
            return self._node("intervals", **parts)
        if isinstance(values, pd.arrays.DatetimeArray | pd.arrays.TimedeltaArray):
            return self._node("times", values=values.to_numpy())
        # Sparse and Arrow columns keep their values, in pandas' ordinary types.
        return self._array(np.asarray(values))


def _without_parts(node: Node) -> Node:
    return {key: each for key, each in node.items() if key != "parts"}


def _values(column: pd.Series | pd.Index) -> Any:
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


def _utc_offset(zone: dt.tzinfo) -> float:
    """Seconds east of UTC. A zone with neither name nor fixed offset keeps its instants, in UTC."""
    return (zone.utcoffset(None) or dt.timedelta()).total_seconds()


def _unsaveable(type_name: str) -> DataError:
    return refusal(
        "This result holds a value of type {name}, which cannot be saved.",
        "Give data and settings as numbers, text or dates, and fit again.",
        name=type_name,
    )
