"""Arithmetic inside a formula. It is interpreted from a closed list, and never run as Python."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from stockbook.core.arguments import whole_number
from stockbook.core.errors import DataError
from stockbook.core.language import refusal

OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power}
FACTOR_CALLS = ("C", "S", "T", "factor", "as.factor")
_ELEMENTWISE: dict[str, Callable[..., Any]] = {
    prefix + name: getattr(np, name)
    for name in ("log", "log1p", "log2", "log10", "exp", "sqrt", "abs", "sin", "cos")
    for prefix in ("", "np.")
}
_FITTED = ("bs", "poly", "center", "scale", "standardize")
FUNCTIONS = (*FACTOR_CALLS, "I", *_ELEMENTWISE, *_FITTED)
_MOST_BASIS_COLUMNS = 30


@dataclass(frozen=True)
class Node:
    """`kind` is "column", "number", "operator", "call" or "keyword"."""

    kind: str
    value: Any
    children: tuple["Node", ...] = ()

    @property
    def columns(self) -> list[Any]:
        """The columns that the expression reads."""
        if self.kind == "column":
            return [self.value]
        return list(dict.fromkeys(name for child in self.children for name in child.columns))

    def text(self, *, quoted: bool = False, nested: bool = False) -> str:
        """The expression for display or, if `quoted`, for use in another formula."""
        if self.kind == "column":
            name = unicodedata.normalize("NFC", str(self.value))
            plain = name.isidentifier() and name not in ("True", "False")
            return f"`{name}`" if quoted and not plain else name
        if self.kind == "number":
            return np.format_float_positional(self.value, trim="-")
        inner = [c.text(quoted=quoted, nested=self.kind == "operator") for c in self.children]
        if self.kind == "operator":
            joined = f" {self.value} ".join(inner)
            return f"({joined})" if nested else joined
        if self.kind == "keyword":
            return f"{self.value}={inner[0]}"
        return f"{self.value}({', '.join(inner)})"


class Evaluator:
    """Computes expressions. Splines and scalings keep the knots and means of their first use."""

    def __init__(self) -> None:
        self._transforms: dict[Node, Any] = {}

    def __call__(self, node: Node, columns: Mapping[Any, np.ndarray]) -> np.ndarray:
        try:
            with np.errstate(all="ignore"):
                return np.asarray(self._value(node, columns), dtype=float)
        except DataError:
            raise
        except (TypeError, ValueError, IndexError) as error:
            raise refusal(
                "{term} cannot be computed.",
                "Check its arguments, as in log(depth), poly(depth, 2) or bs(depth, df=4).",
                term=node.text(),
            ) from error

    def _value(self, node: Node, columns: Mapping[Any, np.ndarray]) -> Any:
        if node.kind == "column":
            return columns[node.value]
        if node.kind == "number":
            return node.value
        if node.kind == "operator":
            return OPERATORS[node.value](*(self._value(child, columns) for child in node.children))
        if node.kind == "call" and node.value in _FITTED:
            return self._transformed(node, columns)
        if node.kind != "call" or node.value in FACTOR_CALLS:
            raise ValueError(node.value)
        (argument,) = (self._value(child, columns) for child in node.children)
        return argument if node.value == "I" else _ELEMENTWISE[node.value](argument)

    def _transformed(self, node: Node, columns: Mapping[Any, np.ndarray]) -> Any:
        from formulae.transforms import TRANSFORMS

        def setting(name: str, given: Node) -> Any:
            value = float(self._value(given, {} if not given.columns else columns))
            if name.endswith("_bound") or name in ("raw", "intercept"):
                return value
            whole = int(value) if value.is_integer() else value
            return whole_number(f"{node.value}({name})", whole, 1, _MOST_BASIS_COLUMNS)

        values, *rest = node.children
        positional = [setting("…", child) for child in rest if child.kind != "keyword"]
        named = {c.value: setting(c.value, c.children[0]) for c in rest if c.kind == "keyword"}
        if node not in self._transforms:
            self._transforms[node] = TRANSFORMS[node.value]()
        inner = self._value(values, columns)
        if not np.isfinite(inner).all():
            return inner  # so that the caller names the row at fault
        return self._transforms[node](inner, *positional, **named)
