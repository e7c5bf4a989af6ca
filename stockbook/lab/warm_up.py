"""Compile the models that lessons and panels sample, before anyone waits for them.

python -m stockbook.lab.warm_up
"""

import hashlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import stockbook
from stockbook.core.catalogue import cache_folder
from stockbook.inference import cache

_BACKGROUND = "--background"


def _fits() -> list[Callable[[], Any]]:
    """A fit of each model, in the order in which the course meets them."""
    sb: Any = stockbook
    gamba = sb.datasets.load("gamba")
    return [
        lambda: sb.bayes_fox(gamba, seed=1),
        lambda: sb.bayes_depletion(sb.depletion.simulate_seasons(seed=1).seasons, seed=1),
        lambda: sb.assess(gamba, engine="nuts", seed=1),
    ]


def _receipt() -> Path:
    """The file that lists the compiled models. Its name changes with all that they depend on."""
    versions = [metadata.version(name) for name in ("numba", "numpy", "scipy", "pymc", "pytensor")]
    edited = max(path.stat().st_mtime for path in Path(stockbook.__file__).parent.rglob("*.py"))
    digest = hashlib.sha256(repr((sys.version, versions, edited)).encode()).hexdigest()
    return cache_folder() / f"warm_{digest[:16]}.txt"


def is_done() -> bool:
    """Whether every model is compiled. It imports nothing heavy."""
    with suppress(OSError, ValueError):
        names = _receipt().read_text(encoding="utf-8").split()
        return bool(names) and all(cache.intact(cache_folder() / name) for name in names)
    return False


def compile_models() -> None:
    """Compile those that are not yet in the cache."""
    from stockbook.inference.compiling import compile_ahead

    names = [compile_ahead(fit).name for fit in _fits()]
    _receipt().write_text("\n".join(names), encoding="utf-8")


@contextmanager
def in_background() -> Iterator[None]:
    """Compile at the lowest priority, for no longer than the block or this process lasts."""
    is_wanted = os.environ.get("STOCKBOOK_WARM_UP") != "0"
    if not is_wanted or is_done() or not cache.is_writable(cache_folder()):
        yield
        return
    # In a group of its own, it outlives a Ctrl-C that the user then takes back.
    apart: dict[str, Any] = {"process_group": 0}
    if sys.platform == "win32":
        flags = subprocess.IDLE_PRIORITY_CLASS | subprocess.CREATE_NEW_PROCESS_GROUP
        apart = {"creationflags": flags}
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, _BACKGROUND],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        **apart,
    ) as child:
        try:
            yield
        finally:
            child.kill()


def _step_back() -> None:
    if hasattr(os, "nice"):
        os.nice(19)
    from stockbook.inference.compiling import end_with_parent

    end_with_parent()


if __name__ == "__main__":
    if _BACKGROUND in sys.argv:
        _step_back()
    compile_models()
    sys.exit(0 if is_done() else "A model did not compile.")
