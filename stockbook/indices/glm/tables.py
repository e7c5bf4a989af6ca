"""Tables worked out from a fit's stored cells and coefficients. No formula is read again."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from stockbook.core.result import INTERVAL_COLUMNS
from stockbook.indices.formulas.sample import CURVE_POINTS, TIME, Sample
from stockbook.indices.glm.design import Design
from stockbook.indices.glm.grid import Grid, Strata
from stockbook.indices.glm.parts import Fit, Part, log_residuals
from stockbook.indices.glm.prediction import likelihood_index


def deviance_table(sample: Sample, parts: Mapping[str, Part]) -> pd.DataFrame:
    """Sequential analysis of deviance: χ² tests for presence, and F tests for positives."""
    tables = {}
    for name, part in parts.items():
        rows = []
        for size in range(len(part.terms) + 1):
            fit = Fit(sample, part.family, part.terms[:size])
            rows.append((fit.residual_df, fit.deviance))
        names = pd.Index(["NULL", *map(sample.name, part.terms)], name="term")
        table = pd.DataFrame(rows, names, ["residual_df", "residual_deviance"])
        df, drop = -table["residual_df"].diff(), (-table["residual_deviance"].diff()).clip(lower=0)
        tested = df.where(df > 0)
        if name == "presence":
            p_value = special.chdtrc(tested, drop)
        else:
            p_value = special.fdtrc(tested, fit.residual_df, drop / tested / fit.dispersion)
        table.insert(0, "deviance", drop)
        table.insert(0, "df", df.astype("Int64"))
        tables[name] = table.assign(
            percent_of_null=100 * drop / rows[0][1],
            percent_of_explained=100 * drop / drop.sum(),
            p_value=p_value,
        )
    return pd.concat(tables, names=["part"])


def effects_table(sample: Sample, parts: Mapping[str, Part]) -> pd.DataFrame:
    """Each level's multiplier of the odds of presence or of the CPUE, against the average level."""
    tables = {}
    numeric = tuple(place for place, each in enumerate(sample.variables) if not each.levels)
    for name, part in parts.items():
        design = Design(sample, part.terms, part.used)
        rows: dict[str, tuple[np.ndarray, list, np.ndarray]] = {}
        for place in sorted({place for term in part.terms for place in sample.factors_in(term)}):
            seen = np.flatnonzero(design.seen(place))
            labels = sample.labels((place,), seen)
            blank = np.full(len(seen), np.nan)
            rows[sample.name((place,))] = design.contrasts((place,), seen), labels, blank
        for order, (covariate, values) in enumerate(sample.covariates.items()):
            curve = len(sample.n) + order * CURVE_POINTS + np.arange(CURVE_POINTS)
            if np.abs(contrasts := design.contrasts(numeric, curve)).max() > 1e-9:
                rows.setdefault(covariate, (contrasts, [f"{x:.6g}" for x in values], values))
        for term, (contrasts, labels, values) in rows.items():
            effect = contrasts @ part.coefficients
            variance = np.sum(contrasts @ part.covariance * contrasts, axis=1).clip(0)
            margin = special.ndtri(0.975) * np.sqrt(variance)
            logs = np.column_stack([effect, effect - margin, effect + margin]).clip(-700, 700)
            levels = pd.Index(labels, name="level", dtype="str")
            multipliers = pd.DataFrame(np.exp(logs), levels, INTERVAL_COLUMNS)
            tables[name, term] = multipliers.assign(value=values)
    return pd.concat(tables, names=["part", "term"])


def steps_table(sample: Sample, parts: Mapping[str, Part], strata: Strata | None) -> pd.DataFrame:
    """The index as the terms enter one by one, the year first."""
    ordered = [term for name in reversed(list(parts)) for term in parts[name].terms]
    entering = sorted(dict.fromkeys([TIME, *ordered]), key=len)
    columns = {}
    for count, newest in enumerate(entering, start=1):
        fitted = {
            name: Fit(sample, part.family, [t for t in part.terms if t in entering[:count]]).part()
            for name, part in parts.items()
        }
        index = likelihood_index(sample, fitted, Grid(sample, entering[:count], strata))["index"]
        columns[("" if newest == TIME else "+ ") + sample.name(newest)] = index
    return pd.DataFrame(columns)


def residual_table(sample: Sample, name: str, part: Part, most: int) -> pd.DataFrame:
    """Quantile residuals (Dunn and Smyth 1996), standard normal if the model holds.

    Beyond `most` hauls, a random sample. The seed is fixed, so that a chart never changes.
    """
    rng = np.random.default_rng(0)
    counts = (sample.n if name == "presence" else sample.n_positive)[part.used]
    total = int(counts.sum())
    chosen = np.sort(rng.choice(total, min(most, total), replace=False))
    if name == "presence":
        ends = np.cumsum(counts)
        cell = np.searchsorted(ends, chosen, side="right")
        present = chosen - (ends - counts)[cell] < sample.n_positive[part.used][cell]
        fitted, spot = special.expit(part.linear[cell]), rng.random(len(cell))
        below = np.where(present, 1 - fitted * spot, (1 - fitted) * spot)
        residual = special.ndtri(below.clip(1e-15, 1 - 1e-15))
    else:
        gaps = log_residuals(sample, part.used, part.linear)[chosen]
        fitted, dispersion = np.exp(sample.log_cpue[chosen] - gaps), max(part.dispersion, 1e-12)
        residual = gaps / np.sqrt(dispersion)
        if part.family == "gamma":
            below = special.gammainc(1 / dispersion, np.exp(gaps) / dispersion)
            residual = special.ndtri(below.clip(1e-15, 1 - 1e-15))
    return pd.DataFrame({"fitted": fitted, "residual": residual})
