"""The explanatory columns of a table of hauls, checked and collapsed to a sample."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from stockbook.core.language import Text, refusal, say, to_type
from stockbook.core.limits import FIRST_YEAR, LAST_YEAR
from stockbook.data import logbook, oddities
from stockbook.indices.formulas.expressions import Evaluator, Node
from stockbook.indices.formulas.formula import Product
from stockbook.indices.formulas.sample import CURVE_POINTS, Sample, Term, Variable

_CODE_NAME = re.compile(r"code|vessel|navire|bateau|boat|(^|_)id($|_)")
_FEW_VALUES = 24


class Columns:
    """The explanatory columns: `factors` as codes and levels, `covariates` as floats."""

    def __init__(
        self, hauls: pd.DataFrame, time: Any, strata: Sequence[Any], formulas: Any
    ) -> None:
        self.hauls, self.time = hauls, time
        self.factors: dict[Any, tuple[np.ndarray, tuple[str, ...]]] = {}
        self.covariates: dict[Any, np.ndarray] = {}
        self.chosen: set[Any] = set()  # factors that the user has declared so
        self.notes: list[Text] = []
        self.nodes: list[Node] = []
        self.yearly = False
        nodes = [node for each in formulas for term in each.terms for node in term]
        groups = [group for each in formulas for group in each.groups]
        grouping = [node for _, by in groups for node in by]
        slopes = [node for slope, _ in groups for node in slope]
        self.forced = {time, *strata, *(name for node in grouping for name in node.columns)}
        for node in [Node("column", time), *nodes, *slopes, *grouping]:
            self._add(node)
        for name in strata:
            self._add(Node("column", name))

    def term(self, product: Product) -> Term:
        return tuple(sorted({self.nodes.index(self._canonical(node)) for node in product}))

    def missing(self) -> dict[Any, np.ndarray]:
        factors = {name: codes < 0 for name, (codes, _) in self.factors.items()}
        return factors | {name: np.isnan(values) for name, values in self.covariates.items()}

    def lost_times(self, kept: np.ndarray) -> list[Text]:
        codes, levels = self.factors[self.time]
        lost = np.flatnonzero(np.bincount(codes[kept], minlength=len(levels)) == 0)
        note = say(
            "There is no index for {times}, where every row is left out.",
            times=[levels[place] for place in lost],
        )
        return [note] if len(lost) else []

    def _canonical(self, node: Node) -> Node:
        """Every factor as C(column), however it was written."""
        if node.kind == "column" and (node.value in self.forced or not self._is_numeric(node)):
            return Node("call", "C", (node,))
        return node

    def _is_numeric(self, node: Node) -> bool:
        values = logbook.column(self.hauls, node.value)
        if values.dtype == object:
            return pd.api.types.infer_dtype(values) in (
                "floating",
                "integer",
                "mixed-integer-float",
            )
        return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)

    def _add(self, written: Node) -> None:
        node = self._canonical(written)
        if node in self.nodes:
            return
        self.nodes.append(node)
        for name in node.columns:
            values = logbook.column(self.hauls, name)
            if (node.kind, node.value) == ("call", "C"):
                self._add_factor(values, chosen=written is node or name in self.forced)
            elif name in self.forced:
                raise refusal(
                    "“{name}” is a factor here, so {term} has no meaning.",
                    "Use the bare name.",
                    name=str(name),
                    term=node.text(),
                )
            else:
                self.covariates[name] = logbook.numbers(values, signed=True)
                if node.kind == "column":
                    self.notes += _factor_hint(node, self.covariates[name])

    def _add_factor(self, values: pd.Series, *, chosen: bool) -> None:
        codes, levels = logbook.factor(values)
        figures = pd.to_numeric(pd.Series(levels, dtype="str").str.replace(",", "."), "coerce")
        if values.name == self.time:
            self.yearly = bool(figures.between(FIRST_YEAR, LAST_YEAR).mean() >= 0.5)
            if self.yearly and not all(re.fullmatch("(1[7-9]|2[01])[0-9]{2}", x) for x in levels):
                codes, levels = logbook.factor(pd.Series(logbook.years_of(values)))
        elif not chosen and len(levels) > _FEW_VALUES and figures.notna().mean() > 0.8:
            fault = say(
                "is text in a column of numbers.",
                to_type(
                    "Convert the column to numbers, or make it a factor: C({name}).",
                    plain="Convert the column to numbers, or make it a factor.",
                ),
                name=Node("column", values.name).text(quoted=True),
            )
            if not isinstance(values.dtype, pd.CategoricalDtype):
                text = figures.isna().to_numpy() | figures.notna().all()
                logbook.refuse_rows(values, np.append(text, False)[codes], fault)
        self.factors[values.name] = codes, levels
        if chosen or isinstance(values.dtype, pd.CategoricalDtype):
            self.chosen.add(values.name)

    def collapsed(self, response: str, cpue: np.ndarray, kept: np.ndarray) -> Sample:
        rows = np.flatnonzero(kept)
        covariates = {name: values[rows] for name, values in self.covariates.items()}
        keys = [codes[rows] for codes, _ in self.factors.values()]
        cell = _cells(keys + [pd.factorize(values)[0] for values in covariates.values()])
        n = np.bincount(cell)
        example = np.empty(len(n), dtype=np.int64)
        example[cell] = np.arange(len(rows))

        curves = {
            name: np.linspace(np.quantile(values, 0.01), np.quantile(values, 0.99), CURVE_POINTS)
            for name, values in covariates.items()
        }
        probes = {}
        for place, (name, values) in enumerate(covariates.items()):
            probes[name] = np.full(len(curves) * CURVE_POINTS + 1, values.mean())
            probes[name][place * CURVE_POINTS : (place + 1) * CURVE_POINTS] = curves[name]

        variables = [
            self._factor(node.children[0], rows[example])
            if (node.kind, node.value) == ("call", "C")
            else self._numeric(node, covariates, probes, rows, example)
            for node in self.nodes
        ]
        positive = np.flatnonzero(cpue[rows] > 0)
        return Sample(
            response=response,
            variables=tuple(variables),
            covariates={str(name): curve for name, curve in curves.items()},
            n=n,
            positive_cell=cell[positive].astype(np.int32),
            positive_cpue=cpue[rows[positive]],
            yearly=self.yearly,
        )

    def _factor(self, node: Node, rows: np.ndarray) -> Variable:
        codes, levels = self.factors[node.value]
        codes, used = pd.factorize(codes[rows], sort=True)
        spelling = node.text(quoted=True)
        measures = node.value in self.chosen and oddities.unit_of_measures(levels) is not None
        needs_call = node.value != self.time and (
            self._is_numeric(node) or _all_figures(levels) or measures
        )
        return Variable(
            name=str(node.value),
            spelling=f"C({spelling})" if needs_call else spelling,
            codes=codes.astype(np.int32),
            levels=tuple(levels[place] for place in used),
        )

    def _numeric(
        self,
        node: Node,
        covariates: dict[Any, np.ndarray],
        probes: dict[Any, np.ndarray],
        rows: np.ndarray,
        example: np.ndarray,
    ) -> Variable:
        evaluate = Evaluator()
        values = evaluate(node, covariates).reshape(len(rows), -1)
        faulty = np.zeros(len(self.hauls), dtype=bool)
        faulty[rows] = ~np.isfinite(values).all(axis=1)
        fault = say(
            "gives {term} no finite value.",
            "Correct or remove such rows, or change the term.",
            term=node.text(),
        )
        logbook.refuse_rows(logbook.column(self.hauls, node.columns[0]), faulty, fault)
        basis = np.vstack([values[example], evaluate(node, probes).reshape(-1, values.shape[1])])
        spread = values.std(axis=0)
        return Variable(
            name=node.text(),
            spelling=node.text(quoted=True),
            codes=np.arange(len(example), dtype=np.int32),
            basis=basis / np.where(spread > 1e-12 * np.abs(values[0]), spread, 1),
        )


def _all_figures(levels: Sequence[str]) -> bool:
    return len(levels) > _FEW_VALUES and sum(map(str.isdigit, levels)) > 0.8 * len(levels)


def _factor_hint(node: Node, values: np.ndarray) -> list[Text]:
    distinct = pd.unique(values[~np.isnan(values)])
    named_like_a_code = _CODE_NAME.search(logbook.folded(node.text()))
    note = say(
        "“{name}” holds {n} whole values, and is fitted as a straight line.",
        to_type(
            "If they are categories, such as months or vessel codes, make it a factor: C({code}).",
            plain="If they are categories, such as months or vessel codes, make it a factor.",
        ),
        name=node.text(),
        n=len(distinct),
        code=node.text(quoted=True),
    )
    likely = len(distinct) <= _FEW_VALUES or named_like_a_code
    return [note] if likely and not (distinct % 1).any() else []


def _cells(keys: Sequence[np.ndarray]) -> np.ndarray:
    """Number the distinct combinations of some codes."""
    combined, size = np.zeros(len(keys[0]), dtype=np.int64), 1
    for codes in keys:
        radix = int(codes.max()) + 1
        if size * radix >= 2**62:
            combined, distinct = pd.factorize(combined, sort=True)
            size = len(distinct)
        combined, size = combined * radix + codes, size * radix
    return pd.factorize(combined, sort=True)[0]
