"""The page on which JupyterLab opens, in one language."""

from collections.abc import Mapping

from stockbook.core.language import say

START_PAGE = "start.md"
WORKBENCH = "workbench.ipynb"


def start_page(lessons: Mapping[str, str], templates: Mapping[str, str], language: str) -> str:
    """Markdown that links to notebooks, which are given as titles by file name."""
    page = say(
        """\
# stockbook

Assess a fish stock with little data, without writing code. <small>[Français](../fr/{start})</small>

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
        start=START_PAGE,
        workbench=WORKBENCH,
        lessons=_links(lessons),
        templates=_links(templates),
    )
    return page.words(language)


def _links(titles: Mapping[str, str]) -> str:
    return "\n".join(f"- [{title}]({name})" for name, title in titles.items())
