"""The page on which JupyterLab opens in each language, and the one above that links to all."""

from collections.abc import Mapping
from typing import Any

from stockbook.core.language import LANGUAGES, habits, say

LANGUAGE_PAGE = "start.ipynb"
START_PAGE = "start.md"
WORKBENCH = "workbench.ipynb"


def start_page(lessons: Mapping[str, str], templates: Mapping[str, str], language: str) -> str:
    """Markdown that links to notebooks, which are given as titles by file name."""
    others = [
        f"[{habits(each).name}](../{each}/{START_PAGE})" for each in LANGUAGES if each != language
    ]
    page = say(
        """\
# stockbook

Assess a fish stock with little data, without writing code. <small>{languages}</small>

## [Open the workbench]({workbench})

It opens on an example that is already assessed. Upload your own spreadsheet there, and follow the \
steps to the annex. Every change is saved at once.

> **On Binder**, everything is erased after about ten idle minutes. Before you leave, download the \
zip of your work from the workbench, and open it there next time. It is a public service: do not \
upload confidential data.

### The course

Open a lesson, choose the menu *Run > Run All Cells*, then use its panels.

{lessons}

### The templates

Full assessments in code, which take your own file.

{templates}
""",
        languages=" · ".join(others),
        workbench=WORKBENCH,
        lessons=_links(lessons),
        templates=_links(templates),
    )
    return page.words(language)


def language_page() -> dict[str, Any]:
    """A notebook with a link to each language's start page."""
    invitation = say("Start in English", context="name your own language")
    links = {f"{each}/{START_PAGE}": invitation.words(each) for each in reversed(LANGUAGES)}
    lines = f"# stockbook\n\n{_links(links)}".splitlines(keepends=True)
    return {
        "cells": [{"cell_type": "markdown", "id": "cell-01", "metadata": {}, "source": lines}],
        "metadata": {
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python"},
        },
        "nbformat": 4,
        "nbformat_minor": 5,
    }


def _links(titles: Mapping[str, str]) -> str:
    return "\n".join(f"- [{title}]({name})" for name, title in titles.items())
