"""`bayes_depletion`."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stockbook.core.arguments import chosen_seed, instance_of, one_of, real_number
from stockbook.core.checks import Check
from stockbook.core.language import Text, refusal, say, to_type
from stockbook.core.priors import Prior
from stockbook.core.record import new_record, recorded_names
from stockbook.data.logbook import warned
from stockbook.data.seasons import Seasons
from stockbook.depletion.bayes.checks import posterior_checks, worst_of_runs
from stockbook.depletion.bayes.model import depletion_model
from stockbook.depletion.bayes.priors import complete_priors, has_equal_errors
from stockbook.depletion.bayes.problem import Draws, Problem, series_within
from stockbook.depletion.bayes.quantities import split_by_season
from stockbook.depletion.bayes.result import BayesDepletion
from stockbook.depletion.labels import VARIANT_LABELS, Names
from stockbook.depletion.series import Series, recruiting_seasons, zero_index_notes
from stockbook.inference.parallel import child_seeds, run_batch
from stockbook.inference.sampling import PACKAGES, Sampling, sample_posterior

SAMPLING = Sampling(draws=1000, tune=400, chains=4, target_accept=0.95)
_LOOSELY_INFORMED = say(
    "With a CV above 1, the informed prior of N1 is nearly flat up to many times catch / h, and "
    "favours large stocks.",
    to_type(
        "To make h count, lower that CV, as in informed_cv=0.3.",
        "informed_cv",
        0.3,
        plain="To make h count, lower that CV.",
    ),
)
_UNTIMED = say(
    "The length of a step is not given, so the prior of process error supposes a week, or up to a "
    "month if mortality is high.",
    to_type("Date the steps, or give time_step=.", "time_step", plain="Date the steps."),
)


class _Job(NamedTuple):
    problem: Problem
    seed: int
    sampler: dict[str, Any]


class _Run(NamedTuple):
    draws: dict[str, np.ndarray]
    diverging: np.ndarray
    sampling: Sampling
    findings: list[Check]


def bayes_depletion(
    seasons: Seasons,
    *,
    variant: str = "independent",
    index: str | Sequence[str] | None = None,
    priors: Mapping[str, Prior | float] | None = None,
    process_error: str | None = None,
    informed_cv: float = 10.0,
    seed: int | None = None,
    draws: int | None = None,
    tune: int | None = None,
    chains: int | None = None,
    target_accept: float | None = None,
    executor: Executor | None = None,
) -> BayesDepletion:
    """Fit a state-space depletion model, with a second recruitment where the seasons have one.

    Args:
        variant: "independent" (each season has its own q and CV), "informed" (the same, with N1
            centred on catch / h), "shared" (one q and CV) or "hierarchical" (one CV, and each
            season's q drawn around a common one).
        index: the index or indices to use. All by default.
        priors: by parameter: N1 (h if informed), alpha_R, q, cv, cv_process, and q_spread if
            hierarchical. `N1[season]` or `q[index]` sets only one. A number fixes the parameter.
        process_error: "separate" (`cv` is the index's error, and `cv_process` the stock's) or
            "equal" (`cv` is both, as in Robert 2008). By default it is "separate", unless `priors`
            has `cv` and no `cv_process`.
        informed_cv: the CV of N1 around catch / h, in the informed variant.
        seed: the same seed gives the same result. One is drawn and recorded if none is given.
        draws, tune, chains, target_accept: if none is given, a run that does not converge is
            followed by up to two more careful ones.
        executor: fits unpooled seasons side by side, with the same result.
    """
    seasons = instance_of("seasons", seasons, Seasons, "sb.Seasons(frame)").select(index=index)
    informed_cv = real_number("informed_cv", informed_cv, above=0)
    equal_errors = has_equal_errors(process_error, priors)
    names, unpooled = _names(seasons, one_of("variant", variant, VARIANT_LABELS), equal_errors)
    plain = [_with_an_index(Series.of(seasons, label)) for label in names.seasons]
    recruiting = set(recruiting_seasons(seasons, plain))
    completed, defaults = complete_priors(plain, names, priors, recruiting)
    notes = warned([*unpooled, *zero_index_notes(seasons)])
    series = series_within(plain, names, completed)

    seed = chosen_seed(seed)
    sampler = {"draws": draws, "tune": tune, "chains": chains, "target_accept": target_accept}
    groups = [series] if names.pooled else [(one,) for one in series]
    jobs = [
        _Job(Problem(group, names, completed, informed_cv), own_seed, sampler)
        for group, own_seed in zip(groups, child_seeds(seed, len(groups)), strict=True)
    ]
    label = say("Fitting seasons")
    run = _merged(run_batch(_sample, jobs, label, executor), names) if jobs[1:] else _sample(*jobs)

    loose = [_LOOSELY_INFORMED] if variant == "informed" and informed_cv > 1 else []
    untimed = seasons.time_step is None and any(key.startswith("cv_process") for key in defaults)
    settings = {
        "variant": variant,
        "index": recorded_names(index),
        "priors": dict(priors or {}),
        "process_error": "equal" if equal_errors else "separate",
        "informed_cv": informed_cv,
    }
    fit = BayesDepletion(
        record=new_record(
            "bayes_depletion",
            settings | sampler,
            data_hash=seasons.data_hash,
            simulated=seasons.simulated,
            seed=seed,
            packages=PACKAGES,
        ),
        notes=(
            *seasons.notes,
            *notes,
            *_recruit_notes(series, recruiting),
            *loose,
            *[_UNTIMED] * untimed,
        ),
        seasons=seasons,
        variant=names.variant,
        draws=run.draws,
        priors=completed,
        defaults=defaults,
        sampling=run.sampling,
        diverging=run.diverging,
    )
    checks, weak = posterior_checks(fit)
    return replace(fit, findings=(*run.findings, *checks), weak=weak)


def _names(seasons: Seasons, variant: str, equal_errors: bool) -> tuple[Names, list[Text]]:
    names = Names.of(seasons, variant, equal_errors)
    if not names.pooled or len(names.seasons) > 1:
        return names, []
    note = say("There is only one season, so nothing is pooled: it is fitted as independent.")
    return replace(names, variant="independent"), [note]


def _with_an_index(one: Series) -> Series:
    if not one.counts.any():
        raise refusal(
            "Season {season} has no index above zero.",
            to_type(
                "Give one, or leave the season out, as in seasons.select(...).",
                plain="Give one, or leave the season out.",
            ),
            season=one.label,
        )
    return one


def _recruit_notes(series: Sequence[Series], recruiting: set[str]) -> list[Text]:
    partial = [one.label for one in series if one.label in recruiting and one.arrived < 0.98]
    note = say(
        "In season {seasons}, not all second recruits arrive within the data. R counts them all, "
        "and rests on its prior until they do; the exploitation rate counts those that arrived.",
        seasons=partial,
    )
    return [note] if partial else []


def _first_sampling(problem: Problem) -> Sampling:
    draws = 1500 if len(problem.names.seasons) == 1 else SAMPLING.draws
    # A loose informed prior is flat up to a steep wall, which only small steps can follow.
    walled = problem.names.variant == "informed" and problem.informed_cv > 1
    return replace(SAMPLING, draws=draws, target_accept=0.985 if walled else SAMPLING.target_accept)


def _sample(job: _Job) -> _Run:
    problem = job.problem
    posterior = sample_posterior(
        depletion_model,
        problem.data,
        problem.start(),
        monitored=lambda positions: _monitored(problem, positions),
        sampling=_first_sampling(problem),
        seed=job.seed,
        **job.sampler,
    )
    draws = problem.draws(posterior.positions)
    for season in split_by_season(problem.series, problem.names, draws):
        draws |= season.derived()
    return _Run(draws, posterior.diverging, posterior.sampling, posterior.findings)


def _monitored(problem: Problem, positions: Draws) -> dict[str, np.ndarray]:
    draws = problem.draws(positions)
    for season in split_by_season(problem.series, problem.names, draws):
        draws[problem.names.seasonal("escapement", season.series.label)] = season.ends[..., -1]
    del draws["N_end"]
    return draws


def _merged(runs: list[_Run], names: Names) -> _Run:
    """Seasons sampled apart, as one posterior. A run that had to be longer is thinned evenly."""
    shortest = min(runs, key=lambda run: run.sampling.draws)
    count = shortest.sampling.draws
    draws: dict[str, np.ndarray] = {}
    ends = []
    diverging = np.zeros_like(shortest.diverging)
    for run in runs:
        kept = np.arange(count) * run.sampling.draws // count
        draws |= {key: values[:, kept] for key, values in run.draws.items()}
        ends.append(draws["N_end"])
        diverging |= np.logical_or.reduceat(run.diverging, kept, axis=1)
    findings = {label: run.findings for label, run in zip(names.seasons, runs, strict=True)}
    draws["N_end"] = np.concatenate(ends, axis=-1)
    return _Run(draws, diverging, shortest.sampling, worst_of_runs(findings))
