"""Leslie's and DeLury's regressions."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from stockbook.core.arguments import instance_of, one_of
from stockbook.core.blocks import Block, table
from stockbook.core.checks import Check
from stockbook.core.errors import DataError
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, say
from stockbook.core.record import new_record
from stockbook.core.result import INTERVAL_COLUMNS, Result, summary_frame
from stockbook.data.logbook import warned
from stockbook.data.season_calendar import SEASON
from stockbook.data.seasons import MortalityChoice, Seasons
from stockbook.depletion.classical_checks import regression_checks
from stockbook.depletion.dynamics import mid_step, next_numbers
from stockbook.depletion.labels import METHOD_LABELS, QUANTITY_LABELS, key_labels
from stockbook.depletion.naming import Names
from stockbook.depletion.series import Series, survival_of, zero_index_notes

_QUANTITIES = ("N1", "q", "exploitation")

_NO_PROCESS_ERROR = say(
    "The regression puts the whole decline down to the catch and the assumed mortality. If "
    "survival varies, its interval is too narrow, most of all when fishing is light: compare with "
    "bayes_depletion.",
    "La régression attribue toute la baisse aux captures et à la mortalité supposée. Si la survie "
    "varie, son intervalle est trop étroit, surtout quand la pêche est légère : comparez à "
    "bayes_depletion.",
)


@saveable("depletion.DepletionFit")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DepletionFit(Result):
    """One regression a season.

    `regressions` has, by season, N1, q and exploitation with their `_lower` and `_upper` limits,
    `N1_se`, `q_se`, `R2`, the one-sided `p_value` of depletion, and `n`. `points` has, by step, the
    `cumulative` catch or effort, and the `observed` and fitted (`estimate`) index.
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
                for name in (*_QUANTITIES, "R2")
            }
        )

    def by_season(self, quantity: str = "N1") -> pd.DataFrame:
        """N1, q or exploitation by season, and whether the season is too `weak` for an estimate."""
        one_of("quantity", quantity, _QUANTITIES)
        frame = self.regressions[[quantity, f"{quantity}_lower", f"{quantity}_upper"]]
        return frame.set_axis(INTERVAL_COLUMNS, axis=1).assign(weak=self.regressions["N1"].isna())

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"regressions": self.regressions, "points": self.points}

    def _title(self) -> Text:
        return say(
            "{name}: {method} depletion regression",
            "{name} : régression de déplétion de {method}",
            name=self.seasons.name,
            method=METHOD_LABELS[self.method],
        )

    def _diagnosis(self) -> Text | None:
        last = self.regressions.iloc[-1]
        text = say(
            "Season {season} began with about {n1} animals ({low} to {high}), if none came or "
            "left, survival was exactly as assumed, and catchability was constant.",
            "La saison {season} a commencé avec environ {n1} individus ({low} à {high}), si aucun "
            "n'est arrivé ni parti, si la survie est exactement celle supposée et si la "
            "capturabilité est restée constante.",
            season=last.name,
            n1=last["N1"],
            low=last["N1_lower"],
            high=last["N1_upper"],
        )
        return None if np.isnan(last["N1"]) else text

    def _labels(self) -> dict[str, Text]:
        return key_labels(self.summary().index)

    def _body(self) -> list[Block]:
        if len(self.regressions) == 1:
            return super()._body()
        frame = self.by_season().drop(columns="weak").join(self.regressions[["q", "R2"]])
        labels = {"season": SEASON, "estimate": QUANTITY_LABELS["N1"], **QUANTITY_LABELS}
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
        line = (_leslie if method == "leslie" else _delury)(steps, values, bool(ricker))
        rows[label], fitted = _regress(line, float(steps["catch"].sum()))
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


def _checks(fit: DepletionFit) -> list[Check]:
    observed, fitted = fit.points["observed"], fit.points["estimate"]
    errors = (
        observed - fitted if fit.method == "leslie" else np.log(observed[observed > 0] / fitted)
    )
    estimated = fit.regressions.index[fit.regressions["N1"].notna()]
    # Survival cannot vary in a season that is declared to have no natural deaths.
    series = [Series.of(fit.seasons, label) for label in estimated]
    ranges = {s.label: _range_if_survival_varies(s) for s in series if s.survival.present.min() < 1}
    return regression_checks(fit.seasons, fit.regressions, errors.dropna(), ranges)


def _range_if_survival_varies(series: Series) -> tuple[float, float]:
    """The 95% interval of N1 when process error is as large as observation error."""
    outline = series.outline
    if outline.freedom <= 0 or outline.slope <= 0:
        return 0.0, np.inf
    t = special.stdtrit(outline.freedom, 0.975)
    centre = np.array([outline.level[0], outline.slope])
    return _limits(centre, t**2 * outline.covariance, logged=True)


class _Line(NamedTuple):
    """response = a·`level` − q·`cumulative`, where a is q·N1, or its log if `offset` is set."""

    response: np.ndarray
    level: np.ndarray
    cumulative: np.ndarray
    offset: np.ndarray | None = None


def _check_enough(label: str, values: np.ndarray) -> None:
    if (count := int(np.isfinite(values).sum())) < 3:
        raise DataError(
            say(
                "Season {season} has {n} index values, and a regression needs 3. Add steps, or "
                "leave the season out with seasons.select.",
                "La saison {season} compte {n} valeurs d'indice, et une régression en exige 3. "
                "Ajoutez des pas de temps, ou écartez la saison avec seasons.select.",
                season=label,
                n=count,
            )
        )


def _at_index_time(edges: np.ndarray, ricker: bool) -> np.ndarray:
    return mid_step(edges[:-1], edges[1:]) if ricker else edges[:-1]


def _leslie(steps: pd.DataFrame, index: np.ndarray, ricker: bool) -> _Line:
    survival, missing = survival_of(steps), [0.0]
    for step, catch in enumerate(steps["catch"]):
        missing.append(-next_numbers(-missing[-1], catch, 0.0, survival.at(step)))
    alive = np.cumprod([1.0, *survival.present])
    return _Line(index, _at_index_time(alive, ricker), _at_index_time(np.array(missing), ricker))


def _delury(steps: pd.DataFrame, index: np.ndarray, ricker: bool) -> _Line:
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
