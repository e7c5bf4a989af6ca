"""The course and the assignment, parted into a student's copy and the teacher's solutions."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from stockbook import shipped
from stockbook.core.language import get_language, say
from stockbook.translation import in_language

Cell = dict[str, Any]

_LOCAL_LINK = re.compile(r"\[([^\[\]]*)\]\((?![a-z]+:|#)([^()#]+\.(?:ipynb|md))[^()]*\)")
_FOLD = re.compile(r"<summary>.*?</summary>|</?details>", re.DOTALL)


@dataclass(frozen=True)
class Exercise:
    """The question and its solution are Markdown."""

    question: str
    solution: str
    points: int


@dataclass(frozen=True)
class Paper:
    """A lesson or the assignment, in the current language."""

    file_name: str
    notebook: dict[str, Any]

    @classmethod
    def of(cls, source: Path) -> "Paper":
        """A shipped notebook."""
        return cls(source.name, in_language(source, get_language()))

    @property
    def title(self) -> str:
        """Its first heading."""
        headings = (re.search(r"^# (.+)", _text(cell), re.M) for cell in self.notebook["cells"])
        return next((found[1] for found in headings if found), self.file_name)

    @property
    def exercises(self) -> list[Exercise]:
        """Each with the solutions that follow it."""
        groups: list[list[Cell]] = []
        for cell in self.notebook["cells"]:
            if _has_tag(cell, "exercise"):
                groups.append([cell])
            elif _has_tag(cell, "solution") and groups:
                groups[-1].append(cell)
        return [
            Exercise(_text(asked), _FOLD.sub("", "\n\n".join(map(_text, rest))), _points(asked))
            for asked, *rest in groups
        ]

    def for_student(self, fields: Mapping[str, str], beside: Collection[str]) -> bytes:
        """No solutions, `{fields}` filled in, and links only to the files `beside` it."""

        def link(found: re.Match[str]) -> str:
            # The assignment is the student's start page, and holds their workbench.
            is_there = unquote(found[2]) in beside
            return found[0] if is_there else f"[{found[1]}]({shipped.ASSIGNMENT_NAME})"

        cells = []
        for cell in self.notebook["cells"]:
            if _has_tag(cell, "solution"):
                continue
            text = _text(cell)
            if cell["cell_type"] == "markdown":
                text = _LOCAL_LINK.sub(link, text)
            if _has_tag(cell, "exercise"):
                text = with_points(text, _points(cell))
            text = re.sub(r"\{(\w+)\}", lambda found: fields.get(found[1], found[0]), text)
            cells.append(cell | {"source": text.splitlines(keepends=True)})
        return shipped.as_file(self.notebook | {"cells": cells})


@dataclass(frozen=True)
class Course:
    """`others` are the lessons, then the templates that they link to."""

    assignment: Paper
    others: list[Paper]

    @classmethod
    def load(cls) -> "Course":
        """In the current language."""
        sources = [*shipped.lessons(), *shipped.templates().values()]
        return cls(Paper.of(shipped.ASSIGNMENT), [*map(Paper.of, sources)])

    @property
    def lessons(self) -> list[Paper]:
        """Those with exercises."""
        return [paper for paper in self.others if paper.exercises]


def with_points(question: str, points: int) -> str:
    """The question, with its points after its number."""
    worth = say("1 point") if points == 1 else say("{n} points", n=points)
    return re.sub(r"^\*\*\d+\.\*\*", rf"\g<0> *({worth})*", question)


def as_markdown(text: str) -> str:
    """A user's text, which neither Markdown nor MathJax will interpret."""
    entities = re.sub(r"[!-&(-+./:-@\[-`{-~]", lambda found: f"&#{ord(found[0])};", text)
    # MathJax reads the page as drawn, but never across a tag.
    return re.sub(r"&#(36|92);", r"<span>\g<0></span>", entities)


def _text(cell: Cell) -> str:
    return "".join(cell["source"])


def _has_tag(cell: Cell, tag: str) -> bool:
    return tag in cell["metadata"].get("tags", ())


def _points(cell: Cell) -> int:
    return int(cell["metadata"]["stockbook"]["points"])
