"""A PyMC model's log density and gradient as machine code, compiled once and kept on disk.

A model is a function `build(data)` that puts every array of `data` in a `pm.Data` and whose free
variables are untransformed vectors. Lengths are read at run time, so one compilation serves any
data. A later process loads the machine code without importing PyMC.
"""

import hashlib
import inspect
import os
import platform
import shutil
import sys
import tempfile
import threading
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


def _load(build: Builder, data: Data, start: Data, name: str) -> Compiled:
    folder = cache_folder() / name
    path, source = folder / "entry.py", _entry_source(data, start)
    entry = sys.modules[f"_stockbook_{name}"] = types.ModuleType(f"_stockbook_{name}")
    exec(compile(source, str(path), "exec"), vars(entry))
    with FileLock(folder.with_suffix(".lock")):
        if path.exists():
            try:
                return _c_functions(entry)
            except Exception:  # damaged, interrupted, or made for another processor
                shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(exist_ok=True)
        path.write_text(source, encoding="utf-8")
        label = say(
            "Compiling the model, once on this computer",
            "Compilation du modèle, une seule fois sur cet ordinateur",
        )
        with progress(label, delay=0) as advance:
            vars(entry)["density"] = _density_and_gradient(build, data, start)
            advance(0.3)
            return _c_functions(entry)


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
