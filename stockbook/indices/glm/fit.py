"""Standardise CPUE into a yearly abundance index."""

from collections.abc import Hashable, Mapping

import pandas as pd

from stockbook.core.arguments import chosen_seed, one_of
from stockbook.core.language import refusal, to_type
from stockbook.core.priors import Prior
from stockbook.core.record import hash_tables, is_simulated, new_record
from stockbook.indices.glm.bayes import fit as bayes
from stockbook.indices.glm.bayes.priors import group_name
from stockbook.indices.glm.checks import glm_checks, rule_notes
from stockbook.indices.glm.design import check_size
from stockbook.indices.glm.grid import Grid, area_columns, read_strata
from stockbook.indices.glm.parts import FAMILIES, Fit, family_of
from stockbook.indices.glm.prediction import likelihood_index
from stockbook.indices.glm.preparation import Prepared, prepare
from stockbook.indices.glm.result import DeltaGlm


def delta_glm(
    hauls: pd.DataFrame,
    formula: str,
    *,
    presence: str | None = None,
    time: Hashable | None = None,
    family: str = "lognormal",
    areas: pd.DataFrame | None = None,
    method: str = "ml",
    priors: Mapping[str, Prior | float] | None = None,
    seed: int | None = None,
    draws: int | None = None,
    tune: int | None = None,
    chains: int | None = None,
    target_accept: float | None = None,
) -> DeltaGlm:
    """Model presence and positive CPUE apart, and multiply them into an index by year.

    `formula` is like `"cpue ~ year + depth*zone"`, or `"catch/effort ~ ..."`. `presence` gives
    other terms for that part. `time` names the year column, if it is not year or année. `family`
    is "lognormal" or "gamma". `areas` has factor columns and an `area` column, and weights the
    strata. `method="bayes"` allows random effects such as `(1|vessel)`, and takes `priors`, the
    `seed` and the sampler's settings. Priors are named by term, as in
    `{"zone": sb.LogNormal(median=1, sdlog=0.5), "1|vessel": sb.Uniform(0, 1), "sigma": 0.8}`.

    >>> import stockbook as sb
    >>> trips = sb.indices.simulate_trips(seed=1)
    >>> glm = sb.delta_glm(trips, "cpue ~ year + season + zone + gear + power")
    >>> list(glm.index.columns)
    ['index', 'cv', 'lower', 'upper', 'presence', 'positive', 'n', 'n_positive']
    """
    one_of("family", family, FAMILIES)
    one_of("method", method, ("ml", "bayes"))
    if method == "ml" and priors is not None:
        raise refusal(
            "Maximum likelihood takes no priors.",
            to_type(
                "Add method='bayes', or remove priors.",
                "method",
                "bayes",
                plain="Remove priors.",
                panel="Choose the Bayesian method under {control}, or remove priors.",
            ),
        )
    area, factors = (None, []) if areas is None else area_columns(areas, hauls)
    prepared = prepare(hauls, formula, presence, time, factors)
    sample, terms = prepared.sample, prepared.terms
    strata = None if areas is None else read_strata(areas, area, factors, sample)
    groups = list(dict.fromkeys(group for each in prepared.groups.values() for group in each))
    if method == "ml":
        refuse_random_terms(prepared)
    bayes.check_groups(sample, groups)
    for each in terms.values():
        check_size(sample, each)

    fits = {name: Fit(sample, family_of(name, family), each) for name, each in terms.items()}
    every_term = [term for each in terms.values() for term in each]
    settings = {"formula": formula, "presence": presence, "time": str(prepared.time)}
    settings |= {"family": family, "method": method}
    if method == "ml":
        grid, parts = Grid(sample, every_term, strata), {k: fit.part() for k, fit in fits.items()}
        index, posterior, findings = likelihood_index(sample, parts, grid), None, []  # type: ignore[var-annotated]
        seed, packages, sampling = None, ["statsmodels"], {}
    else:
        grid, seed = Grid(sample, every_term, strata, bayes.GRID_CELLS), chosen_seed(seed)
        given = {"draws": draws, "tune": tune, "chains": chains, "target_accept": target_accept}
        parts, index, posterior, findings = bayes.fit_bayes(
            fits, prepared.groups, grid, priors, seed, given
        )
        packages, sampling = ["pymc", "nutpie", "numba"], vars(posterior.sampling)
        chosen = {k: prior for k, prior in posterior.priors.items() if k not in posterior.defaults}
        sampling = sampling | {"priors": chosen or None}

    simulated = is_simulated(hauls)
    if simulated:
        index.attrs["simulated"] = True
    weights = None if areas is None else areas[[*factors, area]].astype(dict.fromkeys(factors, str))
    data_hash = sample.data_hash
    if weights is not None:
        data_hash = hash_tables(pd.Series([data_hash]), weights)
    same_terms = formula.rpartition("~")[2].strip() if presence is None else presence
    return DeltaGlm(
        record=new_record(
            "delta_glm",
            {**settings, "areas": weights, **sampling},
            data_hash=data_hash,
            simulated=simulated,
            seed=seed,
            packages=packages,
        ),
        findings=(*prepared.findings, *findings, *glm_checks(sample, parts, index)),
        notes=(*prepared.notes, *rule_notes(sample, parts), *grid.notes()),
        index=index,
        formula=formula,
        presence=same_terms if sample.has_zeros else None,
        family=family,
        method=method,
        left_out=prepared.left_out,
        _sample=sample,
        _parts=parts,
        _strata=strata,
        _random_terms=tuple(group_name(sample, group) for group in groups),
        _draws=posterior,
    )


def refuse_random_terms(prepared: Prepared) -> None:
    """Maximum likelihood here has fixed effects only."""
    if groups := [group for each in prepared.groups.values() for group in each]:
        raise refusal(
            "The random effect ({term}) needs a Bayesian fit.",
            to_type(
                "Write it as an ordinary factor, or use method='bayes', as in sb.delta_glm(...).",
                "method",
                "bayes",
                plain="Write it as an ordinary factor.",
                panel="Write it as an ordinary factor, or choose the Bayesian method under "
                "{control}.",
            ),
            term=group_name(prepared.sample, groups[0]),
        )
