"""Leslie's and DeLury's regressions of a season's index on what has been taken."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from stockbook.core.arguments import instance_of, one_of
from stockbook.core.blocks import Block, table
from stockbook.core.checks import Check, Status
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, number, refusal, say, to_type
from stockbook.core.record import new_record
from stockbook.core.result import INTERVAL_COLUMNS, Result, summary_frame
from stockbook.data.logbook import warned
from stockbook.data.season_calendar import SEASON
from stockbook.data.season_units import amount
from stockbook.data.seasons import MortalityChoice, Seasons
from stockbook.depletion.checks import WIDE, growth_checks, mortality_check, residual_check
from stockbook.depletion.dynamics import mid_step, next_numbers
from stockbook.depletion.labels import (
    DEPLETION,
    METHOD_LABELS,
    Names,
    estimate_in_words,
    key_labels,
    quantity_labels,
)
from stockbook.depletion.series import Series, survival_of, zero_index_notes

_QUANTITIES = ("N1", "B1", "q", "exploitation")
_NO_PROCESS_ERROR = say(
    "The regression puts the whole decline down to the catch and the assumed mortality.",
    to_type(
        "If survival varies, its interval is too narrow, most of all when fishing is light: "
        "compare with bayes_depletion.",
        plain="If survival varies, its interval is too narrow, most of all when fishing is light: "
        "compare with the Bayesian depletion model.",
    ),
)


@saveable("depletion.DepletionFit")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DepletionFit(Result):
    """One regression a season.

    `regressions` has, by season, N1, q and exploitation with their `_lower` and `_upper` limits,
    `N1_se`, `q_se`, `R2`, the one-sided `p_value` of depletion, and `n`. `points` has, by step, the
    `cumulative` catch or effort, and the `observed` and fitted (`estimate`) index. With mean
    weights, B1 is N1 in weight.
    """

    seasons: Seasons
    method: str
    regressions: pd.DataFrame
    points: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """Estimates and 95% intervals. With several seasons, rows are named like `N1[1998]`."""
        names = Names.of(self.seasons, "independent")
        return summary_frame(
            {
                names.seasonal(name, label): row.reindex([name, f"{name}_lower", f"{name}_upper"])
                for label, row in self.regressions.iterrows()
                for name in (*self._quantities, "R2")
            }
        )

    def by_season(self, quantity: str = "N1") -> pd.DataFrame:
        """N1, B1, q or exploitation by season, and whether it is too `weak` for an estimate."""
        one_of("quantity", quantity, self._quantities)
        frame = self.regressions[[quantity, f"{quantity}_lower", f"{quantity}_upper"]]
        return frame.set_axis(INTERVAL_COLUMNS, axis=1).assign(weak=self.regressions["N1"].isna())

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"regressions": self.regressions, "points": self.points}

    @property
    def _quantities(self) -> list[str]:
        return [name for name in _QUANTITIES if name in self.regressions]

    @property
    def _quantity_labels(self) -> dict[str, Text]:
        return quantity_labels(self.seasons.unit, self.seasons._weight_unit)

    def _title(self) -> Text:
        return say(
            "{name}: {method} depletion regression",
            name=self.seasons.name,
            method=METHOD_LABELS[self.method],
        )

    def _diagnosis(self) -> Text | None:
        last = self.regressions.iloc[-1]
        n1, weights = last[["N1", "N1_lower", "N1_upper"]], self.seasons._weights(str(last.name))
        text = say(
            "Season {season} began with about {n1}, if no animals came or left, survival was "
            "exactly as assumed, and catchability was constant.",
            season=last.name,
            n1=estimate_in_words(n1.to_numpy(), self.seasons, weights, 0),
        )
        return None if np.isnan(last["N1"]) else text

    def _labels(self) -> dict[str, Text]:
        return key_labels(self.summary().index, self._quantity_labels)

    def _body(self) -> list[Block]:
        if len(self.regressions) == 1:
            return super()._body()
        others = self.regressions.filter(["B1", "q", "R2"])
        frame, known = self.by_season().drop(columns="weak").join(others), self._quantity_labels
        labels = {"season": SEASON, "estimate": known["N1"], **known}
        return [table(frame, self._title(), labels=labels)]


def fit_depletion(
    seasons: Seasons,
    *,
    method: str = "leslie",
    index: str | None = None,
    ricker: bool = False,
    mortality: MortalityChoice = None,
) -> DepletionFit:
    """Estimate each season's initial numbers from the decline of an index.

    Args:
        method: "leslie" (index on cumulative catch) or "delury" (log index on cumulative effort).
        index: the index to use, if there are several.
        ricker: Ricker's correction, which counts half of each step's own catch or effort.
        mortality: in place of the seasons' own natural mortality. 0 ignores it.
    """
    seasons = instance_of("seasons", seasons, Seasons, "sb.Seasons(frame)")
    one_of("method", method, METHOD_LABELS)
    one_of("ricker", ricker, (False, True))
    names = seasons.index.columns
    chosen = names[0] if index is None and len(names) == 1 else one_of("index", index, names)
    seasons = seasons.select(index=chosen).replace(mortality=mortality)
    notes = warned(zero_index_notes(seasons)) if method == "delury" else ()

    rows, points = {}, {}
    for label in seasons.labels:
        steps, values = seasons.steps.loc[label], seasons.index.loc[label, chosen].to_numpy()
        _check_enough(label, values if method == "leslie" else np.where(values > 0, 1, np.nan))
        line = (_leslie_line if method == "leslie" else _delury_line)(steps, values, bool(ricker))
        rows[label], fitted = _regress(line, float(steps["catch"].sum()))
        if (weights := seasons._weights(label)) is not None:
            ends = ("", "_lower", "_upper")
            rows[label] |= {f"B1{end}": rows[label][f"N1{end}"] * weights[0] for end in ends}
        columns = {"cumulative": line.cumulative, "observed": values, "estimate": fitted}
        points[label] = pd.DataFrame(columns, steps.index)

    settings = {"method": method, "index": index, "ricker": bool(ricker)}
    fit = DepletionFit(
        record=new_record(
            "fit_depletion",
            settings | {"mortality": None if mortality is None else seasons.mortality},
            data_hash=seasons.data_hash,
            simulated=seasons.simulated,
        ),
        notes=(*seasons.notes, *notes, _NO_PROCESS_ERROR),
        seasons=seasons,
        method=method,
        regressions=pd.DataFrame.from_dict(rows, orient="index").rename_axis("season"),
        points=pd.concat(points, names=["season", "step"]),
    )
    return replace(fit, findings=tuple(_checks(fit)))


def _check_enough(label: str, values: np.ndarray) -> None:
    if (count := int(np.isfinite(values).sum())) < 3:
        raise refusal(
            "Season {season} has {n} index values, and a regression needs 3.",
            to_type(
                "Add steps, or leave the season out, as in seasons.select(...).",
                plain="Add steps, or leave the season out.",
            ),
            season=label,
            n=count,
        )


class _Line(NamedTuple):
    """response = a·`level` − q·`cumulative`, where a is q·N1, or its log if `offset` is set."""

    response: np.ndarray
    level: np.ndarray
    cumulative: np.ndarray
    offset: np.ndarray | None = None


def _at_index_time(edges: np.ndarray, ricker: bool) -> np.ndarray:
    return mid_step(edges[:-1], edges[1:]) if ricker else edges[:-1]


def _leslie_line(steps: pd.DataFrame, index: np.ndarray, ricker: bool) -> _Line:
    survival, missing = survival_of(steps), [0.0]
    for step, catch in enumerate(steps["catch"]):
        missing.append(-next_numbers(-missing[-1], catch, 0.0, survival.at(step)))
    alive = np.cumprod([1.0, *survival.present])
    return _Line(index, _at_index_time(alive, ricker), _at_index_time(np.array(missing), ricker))


def _delury_line(steps: pd.DataFrame, index: np.ndarray, ricker: bool) -> _Line:
    logs, catch = np.log(np.where(index > 0, index, np.nan)), steps["catch"].to_numpy()
    seen = np.isfinite(logs)
    # Effort is taken in the index's own unit, without which q·N1 and q would not share their q.
    effort = catch / np.exp(np.interp(np.arange(logs.size), np.flatnonzero(seen), logs[seen]))
    if "effort" in steps and np.allclose(steps["effort"][seen], effort[seen], rtol=0.01):
        effort = np.where(~seen & (steps["effort"] > 0), steps["effort"], effort)
    spent = _at_index_time(np.cumsum([0.0, *effort]), ricker)
    offset = _at_index_time(np.cumsum([0.0, *np.log(survival_of(steps).present)]), ricker)
    return _Line(logs - offset, np.ones(logs.size), spent, offset)


def _regress(line: _Line, catch: float) -> tuple[dict[str, float], np.ndarray]:
    """The season's row of `regressions`, and its fitted index."""
    seen, logged = np.isfinite(line.response), line.offset is not None
    columns, y = np.column_stack([line.level, -line.cumulative]), line.response[seen]
    scales = np.abs(columns).max(axis=0).clip(min=1e-300)
    inverse = np.linalg.pinv(columns[seen] / scales) / scales[:, None]
    (a, q), freedom = inverse @ y, y.size - 2
    expected = columns @ (a, q)
    squares = float(np.sum((y - expected[seen]) ** 2))
    # An exact fit would otherwise take rounding error for a significant slope.
    variance = max(squares / freedom, 1e-20 * float(np.mean(y**2)), 1e-300)
    covariance = variance * inverse @ inverse.T
    separable = np.linalg.matrix_rank(columns[seen] / scales) == 2
    q_se = np.sqrt(covariance[1, 1]) if separable else np.inf
    t, p_value = special.stdtrit(freedom, 0.975), float(special.stdtr(freedom, -q / q_se))
    spread = float(np.sum((y - y.mean()) ** 2))

    row = dict.fromkeys(("N1", "N1_lower", "N1_upper", "N1_se"), np.nan)
    if p_value <= 0.05 and (logged or a > 0):
        n1 = (np.exp(a) if logged else a) / q
        gradient = np.array([n1 if logged else 1 / q, -n1 / q])
        row["N1"], row["N1_se"] = n1, np.sqrt(gradient @ covariance @ gradient)
        row["N1_lower"], row["N1_upper"] = _limits(np.array([a, q]), t**2 * covariance, logged)
    row |= {"q": q if q > 0 else np.nan, "q_lower": max(q - t * q_se, 0.0)}
    row |= {"q_upper": max(q + t * q_se, 0.0), "q_se": q_se}
    with np.errstate(divide="ignore"):
        for name, end in (("", ""), ("_lower", "_upper"), ("_upper", "_lower")):
            row[f"exploitation{name}"] = np.divide(catch, row[f"N1{end}"])
    row |= {"R2": 1 - squares / spread if spread else np.nan, "p_value": p_value, "n": y.size}
    return row, expected if line.offset is None else np.exp(expected + line.offset)


def _limits(centre: np.ndarray, shape: np.ndarray, logged: bool) -> tuple[float, float]:
    """The extremes of N1 on the confidence ellipse: Fieller's interval, for Leslie's ratio."""
    sd = np.sqrt(np.diag(shape))
    turn = np.arccos(np.clip(shape[0, 1] / sd.prod(), -1, 1))
    angles = np.linspace(0, 2 * np.pi, 20_000)
    a, q = centre[0] + sd[0] * np.cos(angles), centre[1] + sd[1] * np.cos(angles + turn)
    n1 = (np.exp(a) if logged else a)[q > 0] / q[q > 0]
    return max(float(n1.min()), 0.0), float(n1.max()) if (q > 0).all() else np.inf


def range_if_survival_varies(series: Series) -> tuple[float, float]:
    """The 95% interval of N1 when process error is as large as observation error."""
    outline = series.outline
    if outline.freedom <= 0 or outline.slope <= 0:
        return 0.0, np.inf
    t = special.stdtrit(outline.freedom, 0.975)
    centre = np.array([outline.level[0], outline.slope])
    return _limits(centre, t**2 * outline.covariance, logged=True)


def _checks(fit: DepletionFit) -> list[Check]:
    seasons, regressions = fit.seasons, fit.regressions
    observed, fitted = fit.points["observed"], fit.points["estimate"]
    errors = (
        observed - fitted if fit.method == "leslie" else np.log(observed[observed > 0] / fitted)
    ).dropna()
    estimated = regressions.index[regressions["N1"].notna()]
    # Survival cannot vary in a season that is declared to have no natural deaths.
    series = [Series.of(seasons, label) for label in estimated]
    ranges = {s.label: range_if_survival_varies(s) for s in series if s.survival.present.min() < 1}
    spread = np.sqrt((errors**2).groupby(level="season").transform("mean")).clip(lower=1e-300)
    checks = [_depletion_check(regressions), _closure_check(seasons, regressions)]
    checks += [mortality_check(seasons), *growth_checks(seasons)]
    checks += [_survival_check(ranges, seasons.unit)] if ranges else []
    exact = bool((regressions["R2"] > 1 - 1e-12).all())
    return checks if exact else [*checks, residual_check(errors / spread)]


def _status(faulty: pd.Series) -> Status:
    return "fail" if faulty.all() else "warn"


def _depletion_check(regressions: pd.DataFrame) -> Check:
    p, absent = float(regressions["p_value"].max()), regressions["N1"].isna()
    if absent.any():
        message = say(
            "No depletion in season {seasons}: the index does not fall significantly as the catch "
            "mounts (p = {p}), so there is no estimate.",
            to_type(
                "Start at the peak of the index, as in seasons.select(first_step='peak'), or pool "
                "seasons with bayes_depletion.",
                "first_step",
                "peak",
                plain="Start at the peak of the index.",
                panel="Start at the peak of the index under {control}, or pool seasons with the "
                "Bayesian depletion model.",
            ),
            seasons=list(regressions.index[absent]),
            p=number(p, 2),
        )
        return Check("depletion", DEPLETION, _status(absent), p, message)
    if (wide := regressions["N1_upper"] > WIDE * regressions["N1_lower"]).any():
        message = say(
            "Depletion is weak in season {seasons}: the interval of N1 spans more than a factor of "
            "5.",
            "Add steps, or pool seasons with `bayes_depletion`.",
            seasons=list(regressions.index[wide]),
        )
        return Check("depletion", DEPLETION, "warn", p, message)
    message = say("The index falls as the catch mounts (p = {p}).", p=number(p, 2))
    return Check("depletion", DEPLETION, "pass", p, message)


def _closure_check(seasons: Seasons, regressions: pd.DataFrame) -> Check:
    """Flag recruits that the regression ignores, or more animals caught than it finds."""
    label = say("Closed population")
    rate = float(regressions["exploitation"].max())
    if (excess := regressions["exploitation"] > 1).any():
        message = say(
            "In season {seasons}, the catch is larger than N1.",
            "Recruits probably arrived, or catchability fell: use `bayes_depletion` with an "
            "arrival pattern.",
            seasons=list(regressions.index[excess]),
        )
        return Check("closed_population", label, _status(excess), rate, message)
    if "arrival" in seasons.steps and seasons.steps["arrival"].any():
        message = say(
            "Recruits arrive during the season, and this regression ignores them.",
            to_type(
                "Use bayes_depletion, or stop before they arrive, as in "
                "seasons.select(last_step=...).",
                "last_step",
                plain="Use the Bayesian depletion model, or stop before they arrive.",
            ),
        )
        return Check("closed_population", label, "warn", rate, message)
    message = say("No recruits are declared, and no estimate of N1 is below the catch.")
    return Check("closed_population", label, "pass", rate, message)


def _survival_check(ranges: Mapping[str, tuple[float, float]], unit: str) -> Check:
    """Under light fishing, a run of poor survival passes for depletion, and N1 comes out low."""
    label = say("Varying survival")
    widths = {season: high / low if low else np.inf for season, (low, high) in ranges.items()}
    widest = max(widths, key=widths.__getitem__)
    if wide := [season for season, width in widths.items() if width > WIDE]:
        message = say(
            "In season {seasons}, chance changes in survival could explain the decline, and N1 "
            "could be several times larger.",
            "Use `bayes_depletion`, pooling seasons if you can.",
            seasons=wide,
        )
        return Check("survival", label, "warn", widths[widest], message)
    message = say(
        "The decline holds if survival varies by chance, but N1 is then less certain: from {low} "
        "to {high} in season {season}.",
        low=ranges[widest][0],
        high=amount(ranges[widest][1], unit),
        season=widest,
    )
    return Check("survival", label, "pass", widths[widest], message)
