"""The French version of a shipped notebook, made from its English source and a catalogue.

The catalogue of `folder/name.ipynb` is `folder/fr/name.toml`, with `folder/fr/common.toml`. It is
keyed by the English text, so editing that text makes it untranslated again. Only paragraphs,
comments and string literals are replaced, so both versions run the same code.
"""

import ast
import io
import json
import re
import textwrap
import tokenize
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any

_WIDTH = 92
_FENCED = re.compile(r"^(```(\w*)\n)(.*?)(^```$)", re.MULTILINE | re.DOTALL)
_PLACEHOLDER = re.compile(r"\{[A-Za-z_][^{}\s]*\}")
_NOT_WORDS = re.compile(r"\$\$.*?\$\$|\$[^$]*\$|`[^`]*`|<[^<>]*>|\{[^{}]*\}", re.DOTALL)
_PRAGMA = re.compile(r"#\s*(noqa|fmt:|type:|ruff:)")

# The start and end of a piece of source, and what replaces it.
_Edit = tuple[int, int, str]


def in_language(source: Path, language: str) -> dict[str, Any]:
    """The notebook, as JSON, in "en" or "fr". Text with no translation stays in English."""
    notebook = json.loads(source.read_text(encoding="utf-8"))
    if language == "fr":
        _Catalogue.beside(source).translate(notebook)
    notebook["metadata"].setdefault("stockbook", {})["language"] = language
    return dict(notebook)


def untranslated(source: Path) -> list[str]:
    """The English texts of a notebook that have no usable French, in order."""
    return list(dict.fromkeys(_applied(source).missing))


def unused(source: Path) -> list[str]:
    """The entries of a notebook's own catalogue that match nothing in it."""
    used = _applied(source).used
    return [key for key in _entries(_catalogue_path(source))[0] if key not in used]


def _applied(source: Path) -> "_Catalogue":
    catalogue = _Catalogue.beside(source)
    catalogue.translate(json.loads(source.read_text(encoding="utf-8")))
    return catalogue


def _catalogue_path(source: Path) -> Path:
    return source.parent / "fr" / f"{source.stem}.toml"


def _key(text: str) -> str:
    return " ".join(text.split())


def _has_words(text: str) -> bool:
    return bool(re.search(r"[^\W\d_]{2}", _NOT_WORDS.sub("", text)))


def _entries(path: Path) -> tuple[dict[str, str], set[str]]:
    content = tomllib.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}
    pairs = {_key(entry["en"]): entry["fr"].strip() for entry in content.get("text", [])}
    return pairs, set(map(_key, content.get("keep", [])))


@dataclass
class _Catalogue:
    french: dict[str, str]
    kept: set[str]
    missing: list[str] = field(default_factory=list)
    used: set[str] = field(default_factory=set)
    sets_language: bool = False

    @classmethod
    def beside(cls, source: Path) -> "_Catalogue":
        own_path = _catalogue_path(source)
        common, common_kept = _entries(own_path.with_name("common.toml"))
        own, own_kept = _entries(own_path)
        inherited = {key: text for key, text in common.items() if key not in own_kept}
        return cls(inherited | own, common_kept | own_kept)

    def translate(self, notebook: dict[str, Any]) -> None:
        for cell in notebook["cells"]:
            convert = self._code if cell["cell_type"] == "code" else self._markdown
            cell["source"] = convert("".join(cell["source"])).splitlines(keepends=True)
        if not self.sets_language and any(c["cell_type"] == "code" for c in notebook["cells"]):
            self.missing.append('sb.set_language("en")')

    def _text(self, english: str, *, is_template: bool = False) -> str:
        """The French of one text, within the same leading and trailing space."""
        key = _key(english)
        self.used.add(key)
        french = self.french.get(key)
        if french and is_template:
            same = set(_PLACEHOLDER.findall(french)) == set(_PLACEHOLDER.findall(english))
            french = french if same else None
        if french:
            return english.replace(english.strip(), french, 1)
        if key not in self.kept and _has_words(key):
            self.missing.append(key)
        return english

    def _markdown(self, source: str) -> str:
        pieces, position = [], 0
        for fence in _FENCED.finditer(source):
            opening, language, body, closing = fence.groups()
            pieces.append(self._paragraphs(source[position : fence.start()]))
            pieces += [opening, self._code(body) if language == "python" else body, closing]
            position = fence.end()
        return "".join([*pieces, self._paragraphs(source[position:])])

    def _paragraphs(self, source: str) -> str:
        return "".join(map(self._text, re.split(r"(\n\s*\n)", source)))

    def _code(self, source: str) -> str:
        # IPython's own lines are hidden from the parser, without moving any other character.
        python = source
        if _parsed(source) is None:
            python = re.sub(
                r"^( *)[%!](.*)", lambda m: f"{m[1]}0{' ' * len(m[2])}", source, flags=re.M
            )
        lines = python.split("\n")
        starts = [0, *accumulate(len(line) + 1 for line in lines)]
        edits = [*self._comments(python, starts), *self._strings(python, lines, starts)]
        for start, end, replacement in sorted(edits, reverse=True):
            source = source[:start] + replacement + source[end:]
        return source

    def _strings(self, source: str, lines: list[str], starts: list[int]) -> Iterator[_Edit]:
        def offset(line: int, utf8_column: int) -> int:
            return starts[line - 1] + len(lines[line - 1].encode()[:utf8_column].decode())

        for literal, is_language in _literals(ast.parse(source)):
            start = offset(literal.lineno, literal.col_offset)
            end = offset(literal.end_lineno, literal.end_col_offset)
            if is_language:
                self.sets_language = True
                yield start, end, '"fr"'
            elif isinstance(literal, ast.JoinedStr):
                fixed = [str(p.value) for p in literal.values if isinstance(p, ast.Constant)]
                if _has_words(" ".join(fixed)) and source[start:end] not in self.kept:
                    self.missing.append(source[start:end])
            elif (french := self._text(literal.value, is_template=True)) != literal.value:
                column = start - starts[literal.lineno - 1]
                # Only inside brackets can a string continue on the next line.
                alone = _is_alone(source, start) and _parsed(source[:end]) is None
                yield start, end, _literal(french, column, alone=alone)

    def _comments(self, source: str, starts: list[int]) -> Iterator[_Edit]:
        tokens = tokenize.generate_tokens(io.StringIO(source).readline)
        comments = [t for t in tokens if t.type == tokenize.COMMENT and not _PRAGMA.match(t.string)]

        def paragraph(numbered: tuple[int, tokenize.TokenInfo]) -> tuple[int, int]:
            rank, token = numbered
            joins = token.line.lstrip().startswith("#") and token.string.strip("# ")
            return token.start[0] - rank, token.start[1] if joins else -token.start[0]

        for _, group in groupby(enumerate(comments), paragraph):
            run = [token for _, token in group]
            (first, column), (last, end) = run[0].start, run[-1].end
            english = [re.sub(r"^# ?", "", token.string) for token in run]
            start = starts[first - 1] + column
            width = _WIDTH - column - 2 if _is_alone(source, start) else 1000
            french = list(self._comment_lines(english, max(width, 40)))
            if french != english:
                replacement = f"\n{' ' * column}".join(f"# {line}" for line in french)
                yield start, starts[last - 1] + end, replacement

    def _comment_lines(self, lines: list[str], width: int) -> Iterator[str]:
        """Sentences are translated whole, and code that is commented out stays code."""
        sentences: list[str] = []
        while lines or sentences:
            length = next((n for n in range(len(lines), 0, -1) if _is_code(lines[:n])), 0)
            if lines and not length:
                sentences, lines = [*sentences, lines[0]], lines[1:]
                continue
            english = " ".join(sentences)
            french = self._text(english)
            yield from sentences if french == english else _wrapped(_key(french), width)
            if length:
                yield from self._code("\n".join(lines[:length])).split("\n")
            sentences, lines = [], lines[length:]


def _wrapped(text: str, width: int, **options: Any) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False, **options)


def _parsed(source: str) -> ast.Module | None:
    try:
        return ast.parse(source)
    except SyntaxError:
        return None


def _is_code(lines: list[str]) -> bool:
    # A remark such as "Catches (tonnes)" parses too, but has a space before its bracket.
    source = "\n".join(lines)
    return bool(re.match(r"import |from |[\w.]+\(|[^=\n]+ = ", source)) and bool(_parsed(source))


def _is_alone(source: str, start: int) -> bool:
    """Whether only indentation comes before this position on its line."""
    return not source[:start].rpartition("\n")[2].strip()


def _literals(tree: ast.AST) -> Iterator[tuple[Any, bool]]:
    """Each string in order, and whether it is the argument of `set_language`."""
    sets_language = isinstance(tree, ast.Call) and ast.unparse(tree.func).endswith("set_language")
    for child in ast.iter_child_nodes(tree):
        if isinstance(child, ast.JoinedStr):
            yield child, False
        elif isinstance(child, ast.Constant) and isinstance(child.value, str):
            yield child, sets_language
        else:
            yield from _literals(child)


def _literal(text: str, column: int, *, alone: bool) -> str:
    """A string as source, on several lines if it is long and has a line to itself."""
    pieces = [text]
    if alone:
        options = {"drop_whitespace": False, "replace_whitespace": False, "expand_tabs": False}
        pieces = _wrapped(text, max(_WIDTH - column - 3, 40), **options)
    quoted = [json.dumps(piece, ensure_ascii=False) for piece in pieces]
    return f"\n{' ' * column}".join(quoted)
