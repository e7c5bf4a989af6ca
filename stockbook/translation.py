"""A shipped notebook in any language, made from its English source and the language's catalogue.

Only paragraphs, comments and string literals are replaced, so every version runs the same code.
Their context in the catalogue is the name of the notebook's folder.
"""

import ast
import io
import json
import re
import textwrap
import tokenize
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any

from stockbook.core.catalogue import translation

_WIDTH = 92
_FENCED = re.compile(r"^(```(\w*)\n)(.*?)(^```$)", re.MULTILINE | re.DOTALL)
_PLACEHOLDER = re.compile(r"\{[A-Za-z_][^{}\s]*\}")
_MATHEMATICS = re.compile(r"\$\$.*?\$\$|\$[^$]*\$", re.DOTALL)
_NOT_WORDS = re.compile(_MATHEMATICS.pattern + r"|`[^`]*`|<[^<>]*>|\{[^{}]*\}", re.DOTALL)
_EQUATION_WITH_A_WORD = re.compile(r"\$\$.*\{[A-Za-z ]{3,}\}", re.DOTALL)
_PRAGMA = re.compile(r"#\s*(noqa|fmt:|type:|ruff:)")

# The start and end of a piece of source, and what replaces it.
_Edit = tuple[int, int, str]


def in_language(source: Path, language: str) -> dict[str, Any]:
    """The notebook, as JSON. Text with no translation stays in English."""
    notebook = _read(source)
    if language != "en":
        context = context_of(source)
        _Translator(language, lambda text: translation(text, language, context)).apply(notebook)
    notebook["metadata"].setdefault("stockbook", {})["language"] = language
    return notebook


def context_of(source: Path) -> str:
    """What sets a notebook's entries apart from the same English elsewhere in the catalogue."""
    return source.parent.name


def texts_of(source: Path) -> list[str]:
    """The English texts of a notebook, in order."""
    return list(dict.fromkeys(_surveyed(source).texts))


def untranslatable(source: Path) -> list[str]:
    """What no catalogue can mend: f-strings with words, and a language that is never set."""
    return _surveyed(source).faults


def placeholders_of(text: str) -> set[str]:
    """The `{names}` that a translation must keep. Braces in an equation are not among them."""
    return set(_PLACEHOLDER.findall(_MATHEMATICS.sub("", text)))


def _read(source: Path) -> dict[str, Any]:
    return dict(json.loads(source.read_text(encoding="utf-8")))


def _surveyed(source: Path) -> "_Translator":
    translator = _Translator("en", str)
    translator.apply(_read(source))
    return translator


def _has_words(text: str) -> bool:
    return bool(re.search(r"[^\W\d_]{2}", _NOT_WORDS.sub("", text)))


@dataclass
class _Translator:
    language: str
    look_up: Callable[[str], str]
    texts: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    sets_language: bool = False

    def apply(self, notebook: dict[str, Any]) -> None:
        for cell in notebook["cells"]:
            convert = self._code if cell["cell_type"] == "code" else self._markdown
            cell["source"] = convert("".join(cell["source"])).splitlines(keepends=True)
        if not self.sets_language and any(c["cell_type"] == "code" for c in notebook["cells"]):
            self.faults.append('sb.set_language("en")')

    def _text(self, spaced: str) -> str:
        """The translation of one text, within the same leading and trailing space."""
        english = spaced.strip()
        if not (_has_words(english) or _EQUATION_WITH_A_WORD.match(english)):
            return spaced
        self.texts.append(english)
        own = self.look_up(english).strip()
        fits = own and placeholders_of(own) == placeholders_of(english)
        return spaced.replace(english, own, 1) if fits else spaced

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
                yield start, end, json.dumps(self.language)
            elif isinstance(literal, ast.JoinedStr):
                fixed = [str(p.value) for p in literal.values if isinstance(p, ast.Constant)]
                if _has_words(" ".join(fixed)):
                    self.faults.append(source[start:end])
            elif (own := self._text(literal.value)) != literal.value:
                column = start - starts[literal.lineno - 1]
                # Only inside brackets can a string continue on the next line.
                alone = _is_alone(source, start) and _parsed(source[:end]) is None
                yield start, end, _literal(own, column, alone=alone)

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
            own = list(self._comment_lines(english, max(width, 40)))
            if own != english:
                replacement = f"\n{' ' * column}".join(f"# {line}" for line in own)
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
            own = self._text(english)
            yield from sentences if own == english else _wrapped(" ".join(own.split()), width)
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
