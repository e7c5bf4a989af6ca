"""Calls that can be both run and printed, so that a panel's code cannot differ from its result."""

import hashlib
import io
import json
import math
import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cached_property, reduce
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from IPython import get_ipython

import stockbook
from stockbook.core.encoding import Encoder
from stockbook.core.errors import DataError, warnings_to
from stockbook.core.language import Text, say
from stockbook.core.priors import Prior

_LINE_WIDTH = 80


class Step:
    """Something that a panel's code can refer to."""

    name = ""
    inputs: tuple["Step", ...] = ()
    warnings: tuple[Text, ...] = ()

    @property
    def value(self) -> Any:
        """What the step gives."""
        raise NotImplementedError


class Given(Step):
    """An object of the user's, under its name in the notebook if it has one."""

    def __init__(self, name: str, given: Any) -> None:
        self.name, self._given = name, given

    @property
    def value(self) -> Any:
        """The object itself."""
        return self._given

    def variable(self) -> str | None:
        """Looked up at each use, since a later cell may give the name to something else."""
        variables = dict(getattr(get_ipython(), "user_ns", {}))
        names = [k for k, v in variables.items() if v is self._given and not k.startswith("_")]
        return self.name if self.name in names else next(iter(names), None)


class File(Step):
    """A file's content, written in code as its `path`. An upload that was not kept has none."""

    def __init__(self, name: str, content: bytes, path: Path | None) -> None:
        self.name, self.content, self.path = name, content, path

    @cached_property
    def digest(self) -> str:
        """A hash of the content."""
        return hashlib.sha256(self.content).hexdigest()

    @property
    def value(self) -> io.BytesIO:
        """The content as an open file."""
        stream = io.BytesIO(self.content)
        stream.name = self.name
        return stream


class Part(Step):
    """An attribute of another step, or its item if `key` is a number or `item` is set."""

    def __init__(self, whole: Step, key: Any, *, item: bool = False) -> None:
        self.inputs, self.key, self.is_item = (whole,), key, item or isinstance(key, int)

    @property
    def value(self) -> Any:
        """The attribute or item."""
        whole = self.inputs[0].value
        return whole[self.key] if self.is_item else getattr(whole, self.key)


class Call(Step):
    """`name = function(...)`, run once. `function` is a path under `sb`, or a `Part` for a method.

    Keywords that are None are left out.
    """

    def __init__(
        self, name: str, function: str | Part, /, *arguments: Any, **keywords: Any
    ) -> None:
        self.name, self.function = name, function
        self.arguments = [_wrapped("data", each) for each in arguments]
        self.keywords = {k: _wrapped(k, v) for k, v in keywords.items() if v is not None}
        self.inputs = tuple(_steps_in([function, self.arguments, self.keywords]))
        self._outcome: list[Any] = []

    @property
    def value(self) -> Any:
        """What the call returns."""
        if not self._outcome:
            if isinstance(self.function, Part):
                function = self.function.value
            else:
                function = reduce(getattr, self.function.split("."), stockbook)
            arguments, keywords = _values(self.arguments), _values(self.keywords)
            caught: list[Text] = []
            with warnings_to(caught.append):
                self.settle(function(*arguments, **keywords), caught)
        return self._outcome[0]

    @property
    def is_settled(self) -> bool:
        """Whether `value` is known."""
        return bool(self._outcome)

    def settle(self, value: Any, warnings: Iterable[Text]) -> None:
        """Take what this very call gave, now or in an earlier session."""
        self._outcome, self.warnings = [value], tuple(warnings)


def _wrapped(name: str, value: Any) -> Any:
    """`value`, with whatever cannot be written out turned into a `Given`."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Step | Prior | str | int | float | None):
        return value
    if isinstance(value, Mapping):
        return {key: _wrapped(name, each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return [_wrapped(name, each) for each in value]
    return Given(name, value)


def _steps_in(value: Any) -> Iterator[Step]:
    if isinstance(value, Step):
        yield value
    elif isinstance(value, dict | list):
        for each in value.values() if isinstance(value, dict) else value:
            yield from _steps_in(each)


def _values(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _values(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_values, value))
    return value.value if isinstance(value, Step) else value


def lineage(step: Step, *, stop: Collection[Step | None] = ()) -> list[Step]:
    """Every step that leads to this one, in order and once, going no further than `stop`."""
    if step in stop:
        return []
    earlier = [each for source in step.inputs for each in lineage(source, stop=stop)]
    return list(dict.fromkeys([*earlier, step]))


def fingerprint(value: Any) -> str:
    """Digits that change with any function, argument or datum that leads to a step's value."""
    digest = hashlib.sha256()

    def add(each: Any) -> None:
        if isinstance(each, Call):
            add(["call", each.function, each.arguments, each.keywords])
        elif isinstance(each, Part):
            add(["part", each.inputs[0], each.key, each.is_item])
        elif isinstance(each, File):
            add(["file", Path(each.name).name, each.digest])
        elif isinstance(each, Given):
            add(["given", _content_digest(each.value)])
        elif isinstance(each, list | dict):
            digest.update(f"{type(each).__name__} {len(each)};".encode())
            for item in each if isinstance(each, list) else map(list, each.items()):
                add(item)
        else:
            digest.update(f"{each!r};".encode(errors="replace"))

    add(_wrapped("", value))
    return digest.hexdigest()[:16]


def _content_digest(value: Any) -> str:
    encoder = Encoder(for_hashing=True)
    try:
        digest = hashlib.sha256(json.dumps(encoder.encode(value)).encode())
    except DataError:  # not data, but a tool such as an executor
        return type(value).__name__
    for array in encoder.arrays.values():
        digest.update(array.tobytes())
    return digest.hexdigest()


class Script:
    """Python that gives steps' values, each computed once. It is to be run from `folder`."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder = folder
        self._spelled: dict[Step, str] = {}

    def name_of(self, step: Step) -> str:
        """How the lines given so far refer to a step."""
        return self._spelled[step]

    def lines(self, last: Step) -> list[str]:
        """Those that are still needed to reach a step."""
        spelled, lines = self._spelled, []
        steps = lineage(last, stop=spelled)
        spelled |= {s: name for s in steps if isinstance(s, Given) and (name := s.variable())}
        for step in steps:
            if isinstance(step, Given) and step not in spelled:
                spelled[step] = self._free_name(step.name)
                remark = say("{name} is the object given to the panel.", name=spelled[step])
                lines.append(f"# {remark}")
            elif isinstance(step, File):
                spelled[step] = _literal(self._path_to(step), {})
                remark = say("Put a copy of the uploaded file beside the notebook.")
                lines += [f"# {remark}"] * (step.path is None)
            elif isinstance(step, Part):
                ending = f"[{_literal(step.key, {})}]" if step.is_item else f".{step.key}"
                spelled[step] = spelled[step.inputs[0]] + ending
            elif isinstance(step, Call):
                spelled[step] = self._free_name(step.name)
                lines.append(_assignment(step, spelled))
        return lines

    def _free_name(self, wanted: str) -> str:
        names = (f"{wanted}_{n}" if n > 1 else wanted for n in count(1))
        return next(name for name in names if name not in self._spelled.values())

    def _path_to(self, file: File) -> str:
        if file.path is None or str(file.path) == str(Path(file.name)):
            return file.name
        try:
            return Path(os.path.relpath(file.path, self._folder or Path())).as_posix()
        except ValueError:  # on another drive
            return file.path.as_posix()


def script(last: Step) -> str:
    """Python that gives the step's value, assigned on its last line."""
    written = Script()
    lines, name = written.lines(last), written.name_of(last)
    if not isinstance(last, Call) and name != (last.name or "stock"):
        lines.append(f"{last.name or 'stock'} = {name}")
    return "\n".join(lines) or name


def _assignment(call: Call, spelled: Mapping[Step, str]) -> str:
    function = spelled[call.function] if isinstance(call.function, Part) else f"sb.{call.function}"
    given = [("", each) for each in call.arguments]
    given += [(f"{key}=", each) for key, each in call.keywords.items()]
    start = f"{spelled[call]} = {function}("
    line = start + ", ".join(key + _literal(each, spelled) for key, each in given) + ")"
    if len(line) <= _LINE_WIDTH:
        return line
    rows = (f"    {key}{_literal(each, spelled, spread=True)},\n" for key, each in given)
    return f"{start}\n{''.join(rows)})"


def _literal(value: Any, spelled: Mapping[Step, str], *, spread: bool = False) -> str:
    if isinstance(value, Step):
        return spelled[value]
    if isinstance(value, Prior):
        parts = (f"{key}={_literal(each, spelled)}" for key, each in vars(value).items())
        return f"sb.{type(value).__name__}({', '.join(parts)})"
    if isinstance(value, list):
        return f"[{', '.join(_literal(each, spelled) for each in value)}]"
    if isinstance(value, dict):
        pairs = [f"{_literal(k, spelled)}: {_literal(v, spelled)}" for k, v in value.items()]
        if spread and len(pairs) > 1:
            return "{\n" + "".join(f"        {pair},\n" for pair in pairs) + "    }"
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, str) and not {"'", '"'} & set(value):
        return f'"{repr(value)[1:-1]}"'
    if isinstance(value, float) and not math.isfinite(value):
        return f'float("{value}")'
    return repr(value)
