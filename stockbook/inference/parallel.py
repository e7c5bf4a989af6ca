"""How work uses the cores: many fits at once, and small matrix products on one thread."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, as_completed
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from stockbook.core.arguments import instance_of
from stockbook.core.language import Text
from stockbook.core.progress import progress

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

_lock = threading.Lock()
_limit = ExitStack()
_users = 0
_controller = cache(ThreadpoolController)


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


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is the whole process's, so it lasts until the last of its users is done."""
    global _users
    with _lock:
        if not _users:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
