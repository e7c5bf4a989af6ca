"""Formulas in bambi's language, read without evaluating anything.

Column names are swapped for v0, v1… before the `formulae` parser sees the text, and only its
syntax tree is used. No name or level in a user's file can therefore become code.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from stockbook.core.arguments import instance_of
from stockbook.core.errors import DataError
from stockbook.core.language import Text, refusal, say, say_remedy, to_type
from stockbook.data.logbook import unknown_column
from stockbook.indices.formulas.expressions import FACTOR_CALLS, FUNCTIONS, OPERATORS, Node

MAX_TERMS = 200
_MAX_CHARACTERS = 10_000
_WORD = r"(?<![\w.])[^\W\d][\w.]*"

Product = tuple[Node, ...]


@dataclass(frozen=True)
class Formula:
    """Fixed `terms`, and random `groups` as (slope, grouping). An empty slope is an intercept."""

    response: Node | None
    terms: tuple[Product, ...]
    groups: tuple[tuple[Product, Product], ...]


def read_formula(argument: str, text: Any, columns: Iterable[Any]) -> Formula:
    """Parse `text`, in which awkward column names may stand bare or between backquotes."""
    from formulae.parser import ParseError, Parser
    from formulae.scanner import ScanError, Scanner

    instance_of(argument, text, str, '"cpue ~ year + zone"')
    if len(text) > _MAX_CHARACTERS:
        raise _too_long()
    safe, names = _with_safe_names(text, list(columns))
    reader = _Reader(text, names)
    try:
        parser = Parser(Scanner(safe.strip().removeprefix("~")).scan(add_intercept=False))
        tree = parser.parse()
        if not parser.at_end():  # the parser would silently ignore the rest
            raise reader.unreadable()
        response = None
        if _operator(tree) == "~":
            response, tree = reader.node(tree.left), tree.right
        terms = reader.terms(tree)
    except (ParseError, ScanError, IndexError, OverflowError, RecursionError) as error:
        raise reader.unreadable() from error
    return Formula(response, tuple(filter(None, terms)), tuple(dict.fromkeys(reader.groups)))


def _too_long() -> DataError:
    return refusal("The formula is too long.", "Keep it to {most} terms.", most=MAX_TERMS)


def _with_safe_names(text: str, columns: list[Any]) -> tuple[str, dict[str, Any]]:
    by_text = {unicodedata.normalize("NFC", str(name)): name for name in columns}
    longest_first = sorted(by_text, key=len, reverse=True)
    # A column named like a piece of formula, such as "depth*zone", needs its backquotes.
    awkward = [
        name
        for name in longest_first
        if "~" not in name and set(re.findall(_WORD, name)) - {*by_text, *FUNCTIONS}
    ]
    pattern = "|".join(
        [
            *(re.escape(f"`{name}`") for name in longest_first if "`" in name),
            "`[^`]*`",
            *(rf"(?<![\w.]){re.escape(name)}(?![\w.])" for name in awkward),
            rf"(?P<syntax>{_WORD}(?=\s*[(=])|\b(?:True|False)\b)",
            _WORD,
        ]
    )
    names: dict[str, Any] = {}

    def swap(match: re.Match[str]) -> str:
        if match["syntax"]:
            return match[0]
        name = match[0][1:-1] if match[0][0] == match[0][-1] == "`" else match[0]
        if name not in by_text:
            raise unknown_column(name, columns)
        key = f"v{len(names)}"
        names[key] = by_text[name]
        return f" {key} "

    safe = re.sub(pattern, swap, unicodedata.normalize("NFC", text))
    return " ".join(safe.replace("^", "**").split()), names


def _operator(tree: Any) -> str | None:
    return tree.operator.lexeme if type(tree).__name__ == "Binary" else None


def _distinct(terms: Iterable[Product]) -> list[Product]:
    kept: dict[frozenset[Node], Product] = {}
    for term in terms:
        kept.setdefault(frozenset(term), tuple(dict.fromkeys(term)))
        if len(kept) > MAX_TERMS:
            raise _too_long()
    return list(kept.values())


def _crossed(left: Sequence[Product], right: Sequence[Product]) -> list[Product]:
    return _distinct(first + second for first in left for second in right)


class _Reader:
    """Turns a syntax tree into terms. The empty product stands for the intercept."""

    def __init__(self, text: str, names: dict[str, Any]) -> None:
        self.text, self.names = text, names
        self.groups: list[tuple[Product, Product]] = []

    def unreadable(self, hint: Text | None = None) -> DataError:
        usual = say_remedy(
            to_type(
                "Write it like cpue ~ year + depth*zone + C(month), with unusual column names "
                "between backquotes."
            )
        )
        return refusal(
            "The formula “{text}” cannot be read. {hint}", text=self.text, hint=hint or usual
        )

    def terms(self, tree: Any) -> list[Product]:
        kind, operator = type(tree).__name__, _operator(tree)
        if kind == "Grouping":
            return self.terms(tree.expression)
        if kind == "Literal" and tree.value in (0, 1):
            return [()] if tree.value else []
        if kind == "Unary" and type(tree.right).__name__ == "Literal":
            return []
        if operator is None:
            node = self.node(tree)
            if not node.columns:
                raise self.unreadable()
            return [(node,)]
        before = len(self.groups)
        left = self.terms(tree.left)
        if operator == "+":
            return _distinct(left + self.terms(tree.right))
        if operator == "-":
            before = len(self.groups)
        terms = self._combined(tree, operator, left)
        if operator != "|" and len(self.groups) > before:
            raise self.unreadable()
        return terms

    def _combined(self, tree: Any, operator: str, left: list[Product]) -> list[Product]:
        if operator == "**":
            power = getattr(tree.right, "value", None)
            if not isinstance(power, int) or power < 1 or (len(left) == 1 and power > 1):
                raise self._use_identity(self.node(tree))
            terms = left
            for _ in range(min(power, len(left)) - 1):
                terms = _distinct(terms + _crossed(terms, left))
            return terms
        if operator in ("*", "/") and type(tree.right).__name__ == "Literal":
            raise self._use_identity(self.node(tree))
        right = self.terms(tree.right)
        if operator == "*" and len(left) == 1 and left == right:
            raise self._use_identity(self.node(tree))
        if operator == ":" and len(left) == 1 and left == right and left[0]:
            raise self._use_identity(Node("operator", "*", (left[0][0], left[0][0])))
        if operator == "-":
            return [term for term in left if set(term) not in map(set, right)]
        if operator == ":":
            return _crossed(left, right)
        if operator == "*":
            return _distinct(left + right + _crossed(left, right))
        if operator == "/":
            return _distinct(left + _crossed([sum(left, ())], right))
        if operator == "|" and right and all(right):
            slopes = left if _drops_intercept(tree.left) else _distinct([(), *left])
            self.groups += [(slope, grouping) for grouping in right for slope in slopes]
            return []
        raise self.unreadable()

    def _use_identity(self, node: Node) -> DataError:
        return self.unreadable(
            say(
                "Between terms, ^, * and / make interactions, and do no arithmetic.",
                "To compute with a number, write {term}.",
                term=Node("call", "I", (node,)).text(quoted=True),
            )
        )

    def _power(self, operands: list[Any]) -> Node:
        """As in R and Python, -x**2 is -(x**2), and x**y**z is x**(y**z). formulae has neither."""
        base, *exponents = operands
        if not exponents:
            return self.node(base)
        if _operator(base) == "**":
            return self._power([base.left, base.right, *exponents])
        if type(base).__name__ == "Unary":
            return _signed(base, self._power([base.right, *exponents]))
        return Node("operator", "**", (self.node(base), self._power(exponents)))

    def node(self, tree: Any) -> Node:
        kind, operator = type(tree).__name__, _operator(tree)
        if kind == "Grouping":
            return self.node(tree.expression)
        if kind == "Variable" and tree.level is None and tree.name.lexeme in self.names:
            return Node("column", self.names[tree.name.lexeme])
        if kind == "Literal" and isinstance(tree.value, int | float):
            return Node("number", float(tree.value))
        if kind == "Unary":
            return _signed(tree, self.node(tree.right))
        if operator == "**":
            return self._power([tree.left, tree.right])
        if kind == "Assign":
            return Node("keyword", tree.name.name.lexeme, (self.node(tree.value),))
        if operator in OPERATORS:
            return Node("operator", operator, (self.node(tree.left), self.node(tree.right)))
        if kind == "Call" and type(tree.callee).__name__ == "Variable":
            return self._call(tree.callee.name.lexeme, tree.args)
        raise self.unreadable()

    def _call(self, name: str, arguments: list[Any]) -> Node:
        if name not in FUNCTIONS:
            raise self.unreadable(
                say(
                    "{name}() is not among its functions: C, I, log, sqrt, exp, scale, poly and "
                    "bs.",
                    "Compute a column first. For effort, write catch/effort before the ~.",
                    name=name,
                )
            )
        children = tuple(map(self.node, arguments))
        if name not in FACTOR_CALLS:
            return Node("call", name, children)
        if [child.kind for child in children] != ["column"]:
            raise self.unreadable()
        return Node("call", "C", children)


def _signed(unary: Any, node: Node) -> Node:
    return Node("operator", unary.operator.lexeme, (Node("number", 0.0), node))


def _drops_intercept(tree: Any) -> bool:
    if _operator(tree) == "+":
        return _drops_intercept(tree.left) or _drops_intercept(tree.right)
    if _operator(tree) == "-":
        return getattr(tree.right, "value", None) == 1 or _drops_intercept(tree.left)
    return type(tree).__name__ == "Unary" or getattr(tree, "value", None) == 0
