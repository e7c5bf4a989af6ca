"""Pandoc's document tree, and the program that reads and writes it.

Text enters the tree only through `words`, so it is never parsed as markup.
"""

import json
import re
import subprocess
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from stockbook.core.errors import warn
from stockbook.core.language import Text, refusal, say

Node = dict[str, Any]

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_GAPS = ("Space", "SoftBreak", "LineBreak")


def node(kind: str, *content: Any) -> Node:
    """An element of the tree."""
    return {"t": kind, "c": content[0] if len(content) == 1 else list(content)}


def attributes(**pairs: str) -> list[Any]:
    """An element's attributes. `custom_style` names a Word style."""
    return ["", [], [[key.replace("_", "-"), value] for key, value in pairs.items()]]


def printable(text: str) -> str:
    """Text without the control characters that no format can hold."""
    return _UNPRINTABLE.sub("", text)


def words(text: Text | str) -> list[Node]:
    """Plain text as inline elements."""
    pieces = re.findall(r"[ \t\n]+|[^ \t\n]+", printable(str(text)))
    return [node("Str", piece) if piece.strip(" \t\n") else {"t": "Space"} for piece in pieces]


def walk(tree: Any) -> Iterator[Node]:
    """Every element, in reading order."""
    if isinstance(tree, dict):
        yield tree
        yield from walk(tree.get("c"))
    elif isinstance(tree, list):
        for child in tree:
            yield from walk(child)


def rewrite(tree: Any, change: Callable[[Node], list[Node] | None]) -> Any:
    """A copy in which `change` has replaced elements. Where it gives None, the element stays."""
    if isinstance(tree, dict):
        return {**tree, "c": rewrite(tree["c"], change)} if "c" in tree else tree
    if not isinstance(tree, list):
        return tree
    copied: list[Any] = []
    for child in tree:
        replacement = change(child) if isinstance(child, dict) else None
        copied += [rewrite(child, change)] if replacement is None else replacement
    return copied


def plain(tree: Any) -> str:
    """The text of some elements. An equation gives roughly the characters that it shows."""
    pieces = []
    for element in walk(tree):
        if element["t"] == "Str":
            pieces.append(element["c"])
        elif element["t"] == "Code":
            pieces.append(element["c"][1])
        elif element["t"] == "Math":
            pieces.append(re.sub(r"\\(?:text|math[a-z]+)\b|[\\{}_^ ]", "", element["c"][1]))
        elif element["t"] in _GAPS:
            pieces.append(" ")
    return "".join(pieces)


def read_html(markup: str) -> list[Node]:
    """The blocks of an HTML fragment."""
    options = ["--from=html-auto_identifiers-native_spans", "--to=json"]
    return list(json.loads(_run(options, markup))["blocks"])


def write(blocks: Sequence[Node], to: str, *options: str) -> bytes:
    """Blocks in one of pandoc's output formats."""
    tree = {"pandoc-api-version": _api_version(), "meta": {}, "blocks": blocks}
    return _run(["--from=json", f"--to={to}", "--wrap=none", *options], json.dumps(tree))


@cache
def _api_version() -> list[int]:
    return list(json.loads(_run(["--from=html", "--to=json"], ""))["pandoc-api-version"])


@cache
def _program() -> str:
    import pypandoc

    # pypandoc would prefer a newer pandoc on the system, which the layout was not made for.
    bundled = Path(pypandoc.__file__).parent / "files"
    found = [path for name in ("pandoc", "pandoc.exe") if (path := bundled / name).is_file()]
    return str(found[0] if found else pypandoc.get_pandoc_path())


def _run(options: list[str], source: str) -> bytes:
    # The sandbox keeps pandoc from reading any file or address.
    done = subprocess.run(
        [_program(), "--sandbox", "--output=-", "--eol=lf", *options],
        input=source.encode("utf-8", "replace"),
        capture_output=True,
        check=False,
    )
    messages = done.stderr.decode("utf-8", "replace")
    if done.returncode:
        raise refusal(
            "The annex could not be typeset.",
            "Simplify the cell that this points to: {reason}",
            reason=messages.strip()[:500],
        )
    for formula in re.findall(r"convert TeX math (.*?), rendering as TeX", messages, re.DOTALL):
        warn(
            say(
                "The equation “{formula}” is printed as typed.",
                "Check its LaTeX.",
                formula=formula.strip(),
            )
        )
    return done.stdout
