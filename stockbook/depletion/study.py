"""Simulate, fit and score, over scenarios."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockbook.core.arguments import chosen_seed, instance_of, one_of, whole_number
from stockbook.core.blocks import Block, table
from stockbook.core.checks import Check, judged
from stockbook.core.kinds import saveable
from stockbook.core.language import Text, say
from stockbook.core.record import hash_tables, new_record
from stockbook.core.result import Result, median_and_interval
from stockbook.depletion.bayes.fit import bayes_depletion
from stockbook.depletion.scenarios import Scenario, published_scenarios
from stockbook.depletion.simulation import Simulation, simulate_seasons
from stockbook.inference.parallel import child_seeds, run_batch
from stockbook.inference.sampling import PACKAGES

_SCORED = ("N1", "q", "cv", "cv_process", "alpha_R", "exploitation", "escapement")
_FIT_ONLY = ("assumed_mortality", "variant", "priors")


@saveable("depletion.Study")
@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study(Result):
    """`scores` has one row for each scenario, replicate and quantity."""

    scenarios: dict[str, Scenario]
    scores: pd.DataFrame

    def summary(self, quantity: str = "N1") -> pd.DataFrame:
        """By scenario, the mean over replicates of each score of one quantity.

        `mse` is the posterior mean of the squared error of the logarithm, `relative_error` that of
        (value − truth) / truth, and `median_error` the same for the posterior median. `coverage`,
        `converged` and `weak` are the shares of replicates whose 95% interval holds the truth,
        whose chains converged, and whose depletion was reported too weak.
        """
        one_of("quantity", quantity, self.scores.index.unique("quantity"))
        scores = self.scores.xs(quantity, level="quantity").rename(columns={"covered": "coverage"})
        columns = ["mse", "relative_error", "median_error", "coverage", "converged", "weak"]
        return scores[columns].groupby(level="scenario", sort=False).mean()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table of the result, by a key that does not depend on the language."""
        return super().tables() | {"scores": self.scores}

    def _title(self) -> Text:
        return say(
            "Simulation study of N1 (replicates a scenario: {n})",
            n=self.record.settings["replicates"],
        )

    def _body(self) -> list[Block]:
        labels = {
            "scenario": say("Scenario"),
            "mse": say("MSE of ln N1"),
            "relative_error": say("Relative error"),
            "median_error": say("Error of the median"),
            "coverage": say("Coverage"),
            "converged": say("Converged"),
            "weak": say("Too weak"),
        }
        return [table(self.summary(), self._title(), labels=labels, digits=2)]


class _Job(NamedTuple):
    scenario: Scenario
    seed: int


def simulation_study(
    scenarios: Mapping[Any, Scenario] | None = None,
    *,
    replicates: int = 10,
    seed: int | None = None,
    executor: Executor | None = None,
) -> Study:
    """Simulate each scenario `replicates` times, fit every season, and score it against the truth.

    `scenarios` are by name, and by default the published ones. All scenarios share each
    replicate's random errors, so their differences are not noise. An `executor` runs fits side by
    side, with the same result.
    """
    given = published_scenarios() if scenarios is None else scenarios
    instance_of("scenarios", given, Mapping, '{"weak": sb.depletion.Scenario(harvest=0.05)}')  # type: ignore[type-abstract]
    named = {}
    for name, scenario in given.items():
        instance_of(f"scenarios[{name!r}]", scenario, Scenario, "sb.depletion.Scenario()")
        _simulate(scenario, 0)  # a faulty scenario should not wait for the others to be fitted
        named[str(name)] = replace(scenario, priors=dict(scenario.priors))
    whole_number("len(scenarios)", len(named), 1, 1000)
    seed = chosen_seed(seed)
    seeds = child_seeds(seed, whole_number("replicates", replicates, 1, 10_000))
    jobs = {
        (name, replicate): _Job(scenario, own)
        for name, scenario in named.items()
        for replicate, own in enumerate(seeds, start=1)
    }
    rows = run_batch(_score, jobs.values(), say("Simulation study"), executor)
    scores = pd.concat(
        dict(zip(jobs, rows, strict=True)), names=["scenario", "replicate", "quantity"]
    )
    return Study(
        record=new_record(
            "simulation_study",
            {"replicates": replicates},
            data_hash=hash_tables(scores["truth"]),
            simulated=True,
            seed=seed,
            packages=PACKAGES,
        ),
        findings=(_convergence_check(scores.xs("N1", level="quantity")["converged"]),),
        scenarios=named,
        scores=scores,
    )


def _simulate(scenario: Scenario, seed: int) -> Simulation:
    names = [each.name for each in fields(scenario) if each.name not in _FIT_ONLY]
    simulation = simulate_seasons(**{name: getattr(scenario, name) for name in names}, seed=seed)
    whole_number("len(N1)", len(simulation.truth), 1, 1)
    return simulation


def _score(job: _Job) -> pd.DataFrame:
    scenario, simulation = job.scenario, _simulate(job.scenario, job.seed)
    seasons = simulation.seasons.replace(mortality=scenario.assumed_mortality)
    fit = bayes_depletion(seasons, variant=scenario.variant, priors=scenario.priors, seed=job.seed)
    converged = bool((fit.checks().loc[["rhat", "ess", "divergences"], "status"] == "pass").all())
    rows = {}
    for name in _SCORED:
        truth, draws = simulation.truth[name].iloc[0], fit._season_draws(name)[:, 0]
        if truth > 0 and draws.all():
            median, lower, upper = median_and_interval(draws)
            rows[name] = {
                "truth": truth,
                "estimate": median,
                "lower": lower,
                "upper": upper,
                "mse": np.mean(np.log(draws / truth) ** 2),
                "relative_error": draws.mean() / truth - 1,
                "median_error": median / truth - 1,
                "covered": bool(lower <= truth <= upper),
                "converged": converged,
                "weak": bool(fit.weak),
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def _convergence_check(converged: pd.Series) -> Check:
    label = say("Convergence of the fits")
    fine = say("Every fit converged.")
    fault = say(
        "{n} of {total} fits did not converge, in scenarios {names}.",
        "They are scored like the others: read those rows with caution, or narrow their priors.",
        n=int((~converged).sum()),
        total=len(converged),
        names=list(converged.index[~converged].unique("scenario")),
    )
    return judged("convergence", label, converged.mean(), fine, fault, passes=converged.all())
