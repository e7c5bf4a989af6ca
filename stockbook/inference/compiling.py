"""A PyMC model's log density and gradient as machine code, compiled once and kept on disk.

A model is a function `build(data)` that puts every array of `data` in a `pm.Data` and whose free
variables are untransformed vectors. Lengths are read at run time, so one compilation serves any
data. A later process loads the machine code without importing PyMC.
"""

import hashlib
import inspect
import os
import pickle
import platform
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import types
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs
from filelock import FileLock

from stockbook.core.language import say
from stockbook.core.progress import progress
from stockbook.core.record import installed_version
from stockbook.inference.backend import import_quietly

Data = Mapping[str, np.ndarray]
Builder = Callable[[Data], Any]

_SOURCE_DATE = 1_700_000_000
_TYPICAL_HALF_TIME = 8.0  # seconds; the compiler cannot say how far it has got

# Numba caches a function by its source file, so each model gets a small one. Word 0 of the buffer
# counts draws, word 1 is its length, and the following words delimit the arrays.
_ENTRY_SOURCE = """\
import numpy as np
from numba import carray

density = None


def log_density(size, position_, gradient_, value_, buffer_):
    position, gradient = carray(position_, size), carray(gradient_, size)
    length = carray(buffer_, 2, np.int64)[1]
    words, floats = carray(buffer_, length, np.int64), carray(buffer_, length, np.float64)
    outputs = density({arguments})
{gradients}
    carray(value_, 1)[0] = outputs[0].item()
    return 0 if np.isfinite(outputs[0].item() + gradient.sum()) else 4


def keep_draw(size, kept_size, position_, kept_, buffer_):
    position, kept = carray(position_, size), carray(kept_, size)
    for i in range(size):
        kept[i] = position[i]
    carray(buffer_, 1, np.int64)[0] += 1
    return 0
"""
_GRADIENT_SOURCE = """\
    for i in range(outputs[{output}].size):
        gradient[words[{word}] + i] = outputs[{output}][i]"""


@dataclass(frozen=True)
class Compiled:
    """The two C functions that nutpie calls."""

    log_density: Any
    keep_draw: Any


_loaded: dict[tuple[Any, ...], Compiled] = {}
_lock = threading.Lock()


def pack(data: Data, start: Data) -> np.ndarray:
    """Data and lengths as the one buffer that the compiled functions read."""
    header = 2 + (len(start) + 1) + (len(data) + 1)
    free_edges = np.cumsum([0, *(values.size for values in start.values())])
    data_edges = header + np.cumsum([0, *(values.size for values in data.values())])
    words = [np.ravel(values).view(np.int64) for values in data.values()]
    return np.concatenate([[0, data_edges[-1]], free_edges, data_edges, *words], dtype=np.int64)


def as_model_data(data: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Scalars and vectors of the two types that a buffer holds."""
    arrays = {name: np.asarray(values) for name, values in data.items()}
    return {
        name: values.astype(np.int64 if values.dtype.kind in "iu" else np.float64)
        for name, values in arrays.items()
    }


def compiled(build: Builder, data: Data, start: Data) -> Compiled:
    """The machine code of a model, from memory, from disk, or else compiled now."""
    layout = tuple((name, values.dtype.kind, values.ndim) for name, values in data.items())
    key = (build, layout, tuple(start))
    with _lock:
        if key not in _loaded:
            _loaded[key] = _load(build, data, start, _fingerprint(build, key[1:]))
        return _loaded[key]


def cache_folder() -> Path:
    """Where machine code is kept. Deleting it only costs a compilation."""
    chosen = os.environ.get("STOCKBOOK_CACHE_DIR")
    folder = Path(chosen) if chosen else platformdirs.user_cache_path("stockbook", appauthor=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:  # a locked-down classroom account still gets its fit
        return Path(tempfile.mkdtemp(prefix="stockbook-"))
    return folder


def _equation_modules(module: types.ModuleType, found: set[str]) -> set[str]:
    """The module and those it takes functions from, whose every edit must recompile."""
    found.add(module.__name__)
    for value in vars(module).values():
        home = value.__module__ if inspect.isfunction(value) else ""
        inside = home.startswith("stockbook.") and not home.startswith("stockbook.core")
        if inside and home not in found:
            _equation_modules(sys.modules[home], found)
    return found


def _fingerprint(build: Builder, layout: Any) -> str:
    modules = _equation_modules(sys.modules[build.__module__], {__name__})
    digest = hashlib.sha256(repr((build.__qualname__, layout, platform.python_version())).encode())
    for package in ("stockbook", "numba", "numpy", "scipy", "pymc", "pytensor"):
        digest.update(installed_version(package).encode())
    for name in sorted(modules):
        digest.update(Path(inspect.getfile(sys.modules[name])).read_bytes())
    return f"{build.__name__}_{digest.hexdigest()[:16]}"


def _entry_source(data: Data, start: Data) -> str:
    arguments = [f"position[words[{2 + i}] : words[{3 + i}]]" for i in range(len(start))]
    for word, values in enumerate(data.values(), start=3 + len(start)):
        view = "words" if values.dtype.kind == "i" else "floats"
        shape = "" if values.ndim else ".reshape(())"
        arguments.append(f"{view}[words[{word}] : words[{word + 1}]]{shape}")
    gradients = (_GRADIENT_SOURCE.format(output=1 + i, word=2 + i) for i in range(len(start)))
    return _ENTRY_SOURCE.format(arguments=", ".join(arguments), gradients="\n".join(gradients))


def _entry(path: Path, source: str) -> types.ModuleType:
    name = f"_stockbook_{path.parent.name}"
    entry = sys.modules[name] = types.ModuleType(name)
    exec(compile(source, str(path), "exec"), vars(entry))
    return entry


def _load(build: Builder, data: Data, start: Data, name: str) -> Compiled:
    path, source = cache_folder() / name / "entry.py", _entry_source(data, start)
    with FileLock(path.parent.with_suffix(".lock")):
        if cached := _from_disk(path, source):
            return cached
        shutil.rmtree(path.parent, ignore_errors=True)
        path.parent.mkdir(exist_ok=True)
        path.write_text(source, encoding="utf-8")
        # Numba drops its cache if this date changes, and copies often lose fractions of a second.
        os.utime(path, (_SOURCE_DATE, _SOURCE_DATE))
        _compile_apart(build, data, start, path)
        return _from_disk(path, source) or _compile(build, data, start, path)


def _from_disk(path: Path, source: str) -> Compiled | None:
    import_quietly("pytensor")  # numba is about to, and would let its notices through
    try:
        return _c_functions(_entry(path, source)) if path.exists() else None
    except Exception:  # damaged, interrupted, or made for another processor
        return None


def _compile(build: Builder, data: Data, start: Data, path: Path) -> Compiled:
    entry = _entry(path, _entry_source(data, start))
    vars(entry)["density"] = _density_and_gradient(build, data, start)
    return _c_functions(entry)


def _compile_apart(build: Builder, data: Data, start: Data, path: Path) -> None:
    """Compile in another process, so that even the first fit runs the code as it is on disk.

    Code compiled in this process rounds differently, and one seed would give two results.
    """
    label = say(
        "Compiling the model, once on this computer",
        "Compilation du modèle, une seule fois sur cet ordinateur",
    )
    code = f"import sys; sys.path[:] = {sys.path!a}; import {__name__} as m; m._serve()"
    with tempfile.TemporaryFile() as job, progress(label, delay=0) as advance:
        pickle.dump((build, dict(data), dict(start), path), job)
        job.seek(0)
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([sys.executable, "-c", code], stdin=job, **quiet) as child:  # type: ignore[call-overload]
            try:
                began = time.monotonic()
                import_quietly("nutpie")  # needed next, and there is time to spare
                while child.poll() is None:
                    time.sleep(0.2)
                    advance(1 - 0.5 ** ((time.monotonic() - began) / _TYPICAL_HALF_TIME))
            finally:
                child.kill()


def _serve() -> None:
    _compile(*pickle.load(sys.stdin.buffer))


def _c_functions(entry: types.ModuleType) -> Compiled:
    from numba import NumbaWarning, cfunc
    from numba.types import CPointer, float64, int64, uint64, voidptr

    vector = CPointer(float64)
    density = cfunc(int64(uint64, vector, vector, vector, voidptr), cache=True)
    keep = cfunc(int64(uint64, uint64, vector, vector, voidptr), cache=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NumbaWarning)
        return Compiled(density(entry.log_density), keep(entry.keep_draw))


def _density_and_gradient(build: Builder, data: Data, start: Data) -> Any:
    pm = import_quietly("pymc")
    import pytensor
    from pymc.pytensorf import rewrite_pregrad
    from pytensor.compile.mode import get_mode
    from pytensor.graph import graph_replace

    # Without a C++ compiler, constants are folded in Python, which here is much quicker.
    with pytensor.config.change_flags(cxx="", numba__cache=False), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = build(data)
        free = [model.rvs_to_values[model[name]] for name in start]
        inputs = {model[name]: model[name].type() for name in data}
        density = rewrite_pregrad(graph_replace(model.logp(), inputs, strict=False))
        with model:
            function = pm.compile(
                [*free, *inputs.values()],
                [density, *pytensor.grad(density, free)],
                mode=get_mode("NUMBA").including("local_remove_all_assert"),
                on_unused_input="ignore",
            )
    return function.vm.jit_fn
