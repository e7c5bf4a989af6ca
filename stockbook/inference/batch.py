"""Many fits at once, in this process or on any `concurrent.futures` executor."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor, as_completed
from typing import TypeVar

import numpy as np

from stockbook.core.arguments import instance_of
from stockbook.core.language import Text
from stockbook.core.progress import progress

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


def child_seeds(seed: int, count: int) -> list[int]:
    """Independent seeds that do not depend on where or in what order jobs run."""
    return [int(word) for word in np.random.SeedSequence(seed).generate_state(count)]


def run_batch(
    work: Callable[[Job], Outcome], jobs: Iterable[Job], label: Text, executor: Executor | None
) -> list[Outcome]:
    """`work(job)` for each job, in order. Both must pickle, and each job carries its own seed."""
    waiting = list(jobs)
    with progress(label) as advance:
        if executor is None:
            outcomes = []
            for job in waiting:
                outcomes.append(work(job))
                advance(len(outcomes) / len(waiting))
            return outcomes
        instance_of("executor", executor, Executor, "ProcessPoolExecutor(), client.get_executor()")
        futures = [executor.submit(work, job) for job in waiting]
        try:
            for done, future in enumerate(as_completed(futures), start=1):
                future.result()
                advance(done / len(waiting))
        except BaseException:
            for future in futures:
                future.cancel()
            raise
        return [future.result() for future in futures]
