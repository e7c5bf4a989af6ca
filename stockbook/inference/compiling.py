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
import threading
import time
import types
from collections.abc import Callable, Mapping
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from stockbook.core.catalogue import cache_folder
from stockbook.core.errors import ignoring_warnings
from stockbook.core.language import say
from stockbook.core.progress import progress
from stockbook.core.record import installed_version
from stockbook.inference import cache
from stockbook.inference.backend import import_quietly

Data = Mapping[str, np.ndarray]
Builder = Callable[[Data], Any]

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


class _Wanted(BaseException):
    """Stops a fit where it asks for machine code, and carries what it asked for."""


_loaded: dict[tuple[Any, ...], Compiled] = {}
_lock = threading.Lock()
_only_asking = ContextVar("only_asking", default=False)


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
    if _only_asking.get():
        raise _Wanted(build, data, start, _fingerprint(build, key[1:]))
    with _lock:
        if key not in _loaded:
            _loaded[key] = _load(build, data, start, _fingerprint(build, key[1:]))
        return _loaded[key]


def compile_ahead(fit: Callable[[], Any]) -> Path:
    """Put in the cache the model that `fit` would sample, and return its folder.

    It is compiled aside and then moved, so that a real fit never waits on this for its lock.
    """
    build, data, start, name = _wanted_by(fit)
    folder, aside = cache_folder() / name, cache_folder() / "ahead" / name
    aside.parent.mkdir(parents=True, exist_ok=True)
    with cache.locked(aside):
        with cache.locked(folder):  # a real fit may be compiling it now
            if cache.intact(folder):
                return folder
        cache.begin(aside, _entry_source(data, start))
        _compile_apart(build, data, start, aside)
        with cache.locked(folder):
            if cache.intact(aside) and not cache.intact(folder):
                shutil.rmtree(folder, ignore_errors=True)
                aside.rename(folder)
        shutil.rmtree(aside, ignore_errors=True)
    return folder


def _wanted_by(fit: Callable[[], Any]) -> tuple[Any, ...]:
    token = _only_asking.set(True)
    try:
        fit()
    except _Wanted as wanted:
        return wanted.args
    finally:
        _only_asking.reset(token)
    raise ValueError("This fit samples no compiled model.")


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


def _entry(folder: Path, source: str) -> types.ModuleType:
    name = f"_stockbook_{folder.name}"
    entry = sys.modules[name] = types.ModuleType(name)
    exec(compile(source, str(folder / cache.ENTRY), "exec"), vars(entry))
    return entry


def _load(build: Builder, data: Data, start: Data, name: str) -> Compiled:
    source = _entry_source(data, start)
    if code := _from_disk(cache_folder() / name, source):
        return code
    for home in (cache_folder, cache.spare_folder):
        with suppress(OSError):
            folder = home() / name
            if not cache.is_writable(folder.parent):
                continue
            with cache.locked(folder):
                if not (code := _from_disk(folder, source)):
                    cache.begin(folder, source)
                    _compile_apart(build, data, start, folder)
                    code = _from_disk(folder, source)
            break
    # With a full disk, the fit still goes ahead. An error in the model itself shows here too.
    return code or _compile(build, data, start, Path(name), on_disk=False)


def _from_disk(folder: Path, source: str) -> Compiled | None:
    if not (readable := cache.intact(folder)):
        return None
    import_quietly("pytensor")  # numba is about to, and would let its notices through
    try:
        return _c_functions(_entry(readable, source), on_disk=True)
    except Exception:  # made for another processor
        return None


def _compile(build: Builder, data: Data, start: Data, folder: Path, *, on_disk: bool) -> Compiled:
    entry = _entry(folder, _entry_source(data, start))
    vars(entry)["density"] = _density_and_gradient(build, data, start)
    return _c_functions(entry, on_disk=on_disk)


def _compile_apart(build: Builder, data: Data, start: Data, folder: Path) -> None:
    """Compile in another process, so that even the first fit runs the code as it is on disk.

    Code compiled in this process rounds differently, and one seed would give two results.
    """
    label = say("Compiling the model, once on this computer")
    code = f"import sys; sys.path[:] = {sys.path!a}; import {__name__} as m; m._serve()"
    job = pickle.dumps((build, dict(data), dict(start), folder))
    pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with (
        progress(label, delay=0) as advance,
        subprocess.Popen([sys.executable, "-c", code], **pipes) as child,
    ):
        try:
            began = time.monotonic()
            assert child.stdin is not None
            with suppress(OSError), child.stdin:
                child.stdin.write(job)
            import_quietly("nutpie")  # needed next, and there is time to spare
            while child.poll() is None:
                time.sleep(0.2)
                advance(1 - 0.5 ** ((time.monotonic() - began) / _TYPICAL_HALF_TIME))
        finally:
            child.kill()


def _serve() -> None:
    end_with_parent()
    build, data, start, folder = pickle.load(sys.stdin.buffer)
    _compile(build, data, start, folder, on_disk=True)
    cache.seal(folder)


def end_with_parent() -> None:
    """End this process with the one that holds the pipe of its standard output."""
    threading.Thread(target=_end_when_closed, args=(os.dup(1),), daemon=True).start()
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def _end_when_closed(pipe: int) -> None:
    """A parent that is killed stops nothing, but writing to its pipe then fails, on any system."""
    with suppress(OSError):
        while os.write(pipe, b"."):
            time.sleep(0.5)
    os._exit(1)


def _c_functions(entry: types.ModuleType, *, on_disk: bool) -> Compiled:
    from numba import NumbaWarning, cfunc, config
    from numba.types import CPointer, float64, int64, uint64, voidptr

    vector = CPointer(float64)
    density = cfunc(int64(uint64, vector, vector, vector, voidptr), cache=on_disk)
    keep = cfunc(int64(uint64, uint64, vector, vector, voidptr), cache=on_disk)
    # NUMBA_CACHE_DIR would put the machine code where its digest does not reach.
    elsewhere, config.CACHE_DIR = config.CACHE_DIR, ""
    try:
        with ignoring_warnings(NumbaWarning):
            return Compiled(density(entry.log_density), keep(entry.keep_draw))
    finally:
        config.CACHE_DIR = elsewhere


def _density_and_gradient(build: Builder, data: Data, start: Data) -> Any:
    pm = import_quietly("pymc")
    import pytensor
    from pymc.pytensorf import rewrite_pregrad
    from pytensor.compile.mode import get_mode
    from pytensor.graph import graph_replace

    # Without a C++ compiler, constants are folded in Python, which here is much quicker.
    with pytensor.config.change_flags(cxx="", numba__cache=False), ignoring_warnings():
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
