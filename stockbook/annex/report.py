"""What a notebook calls to write its annex: a title block, computed text, tables and figures."""

import datetime
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from os import PathLike
from pathlib import Path
from string import Formatter
from typing import TYPE_CHECKING, Any

import pandas as pd

from stockbook.annex.export import Annex
from stockbook.annex.title import TitleBlock
from stockbook.annex.typography import spaced
from stockbook.core import blocks
from stockbook.core.arguments import chosen_seed, instance_of, whole_number
from stockbook.core.display import Displayable, Passage
from stockbook.core.files import as_path
from stockbook.core.language import MISSING, habits, percent, refusal, say, to_type, verbatim

if TYPE_CHECKING:
    from stockbook.annex.group import GroupReport
    from stockbook.annex.studies.study import Study

__all__ = [
    "Annex",
    "figure",
    "from_notebook",
    "from_results",
    "published",
    "table",
    "text",
    "title_block",
    "working_group",
]

_MAX_CELLS = 50_000


def title_block(
    *,
    title: str = "",
    working_group: str = "",
    stock: str = "",
    authors: str | Sequence[str] = (),
    date: datetime.date | str = "",
    annex_number: int | str = "",
) -> TitleBlock:
    """The head of the annex, wherever in the notebook it is displayed.

    Empty fields are left out, except the date, which is then the day of the export.

    >>> title_block(title="Gamba", authors=["CRODT", "IMROP"], date="2016-03-01", annex_number=4)
    Annex 4 · Gamba
    <BLANKLINE>
    Prepared by: CRODT, IMROP
    <BLANKLINE>
    Date: 1 March 2016
    """
    several = isinstance(authors, Iterable) and not isinstance(authors, str)
    given = {
        "title": title,
        "working_group": working_group,
        "stock": getattr(stock, "name", stock),
        "authors": ", ".join(map(str, authors)) if several else authors,
        "date": date.isoformat()[:10] if isinstance(date, datetime.date) else date,
        "annex_number": annex_number,
    }
    fields = {key: str(value).strip() for key, value in given.items() if value is not None}
    return TitleBlock({key: value for key, value in fields.items() if value})


class _Localised(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if not format_spec:
            return str(say("{value}", value=MISSING if value is None else value))
        if not isinstance(value, Real):
            return format(value, format_spec)
        if pd.isna(value):
            return MISSING
        if format_spec in ("%", ".0%"):
            return str(percent(float(value)))
        return habits().figures(re.sub(r"^-", "−", format(value, format_spec)))


def text(template: str, /, **values: Any) -> Displayable:
    """Paragraphs of plain text, with `{name}` replaced by a value in the language's format.

    Floats get three significant digits, integers stay bare and lists are joined. `{name:%}` is a
    whole percentage, and Python's formats such as `{name:.1f}` work too.

    >>> text("MSY is {msy} t, and {risk:%} of draws exceed it.", msy=3456.7, risk=0.12)
    MSY is 3,460 t, and 12% of draws exceed it.
    """
    instance_of("template", template, str, '"MSY = {msy}"')
    typeset = spaced(template)
    try:
        filled = [
            _Localised().vformat(part, (), values) for part in re.split(r"\n\s*\n", typeset.strip())
        ]
    except (LookupError, ValueError, AttributeError, TypeError) as error:
        raise refusal(
            "The text cannot be filled in ({reason}).",
            "Give a value for each name in braces, and double any brace that is to be printed.",
            reason=error,
        ) from error
    return Passage([blocks.paragraph(part) for part in filled])


def table(
    frame: pd.DataFrame | pd.Series,
    caption: str,
    *,
    digits: int | None = 3,
    labels: Mapping[Any, str] | None = None,
) -> Displayable:
    """A captioned table, printed in full with its numbers in the language's format.

    Floats are rounded to `digits` significant digits, unless that is None or their whole column
    is of whole numbers. `labels` renames columns and rows.
    """
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("" if frame.name is None else frame.name)
    instance_of("frame", frame, pd.DataFrame, "fit.summary()")
    whole_number(str(say("The number of cells")), frame.size, 0, _MAX_CELLS)
    if digits is not None:
        whole_number("digits", digits, 1, 15)
    names = {"year": blocks.YEAR, **blocks.INTERVAL_LABELS, **(labels or {})}

    def named(key: Any) -> str:
        if isinstance(key, tuple) and key not in names:
            return " ".join(map(named, key)).strip()
        return "" if key is None else str(names.get(key, key))

    counts_rows = frame.index.name is None and frame.index.equals(pd.RangeIndex(len(frame)))
    levels = [] if counts_rows else range(frame.index.nlevels)
    keys = [
        [blocks.format_cell((labels or {}).get(key, key), None) for key in values]
        for values in map(frame.index.get_level_values, levels)
    ]
    columns = [values for _, values in frame.items()]
    cells = [_formatted(values, digits) for values in columns]
    shown = blocks.Table(
        caption=str(caption),
        header=[named(frame.index.names[at]) for at in levels] + list(map(named, frame.columns)),
        rows=[list(row) for row in zip(*keys, *cells, strict=True)],
        align="l" * len(keys) + blocks.table(frame.reset_index(drop=True), "").align,
        values=list(zip(*keys, *columns, strict=True)),
    )
    flags = blocks.simulated_banner(bool(frame.attrs.get("simulated")))
    return Passage([*flags, shown])


def _formatted(values: pd.Series, digits: int | None) -> list[str]:
    # Counts and catches become floats as soon as one is missing, and must not be rounded for it.
    whole = pd.api.types.is_float_dtype(values) and (values.dropna() % 1 == 0).all()
    return [blocks.format_cell(value, None if whole else digits) for value in values]


def figure(chart: Any, caption: str) -> Any:
    """An Altair chart with this caption. A warning of simulated data or failed checks stays."""
    from stockbook.charts.figure import Figure, finish

    if not isinstance(chart, Figure):
        raise refusal(
            "chart must be an Altair chart, not a {found}.",
            to_type("Make one with sb.charts."),
            found=type(chart).__name__,
        )
    if "stockbook" not in chart._get("usermeta", {}):
        captioned = finish(chart, verbatim(str(caption)))
        captioned.config = chart._get("config", captioned.config)
        return captioned
    captioned = chart.copy(deep=False)
    warnings = chart.usermeta["remarks"]
    captioned.description = f"{str(caption).rstrip('. ')}. {warnings}" if warnings else str(caption)
    return captioned


def from_notebook(
    notebook: str | PathLike[str] | Mapping[str, Any],
    *,
    title: TitleBlock | None = None,
    execute: bool = False,
) -> Annex:
    """The annex of a notebook, given as a file or as nbformat reads it, in the notebook's language.

    The fields of `title`, a `title_block`, replace the notebook's. `execute` first runs a copy of
    the notebook, in its folder.
    """
    import nbformat

    from stockbook.annex.notebook import open_notebook, read_document

    overrides = _fields(title)
    if isinstance(notebook, nbformat.NotebookNode):
        opened, folder, name = notebook, Path(), ""
    else:
        path = as_path(notebook)
        opened, folder, name = open_notebook(path), path.parent, path.stem
    if execute:
        from stockbook.annex.execution import executed

        opened = executed(opened, folder, name=name and path.name)
    return Annex(read_document(opened, folder, name, overrides))


def from_results(results: Iterable[Any], *, title: TitleBlock | None = None) -> Annex:
    """The annex of stocks, results, charts, texts and tables, in this order, with no notebook.

    It opens with the advice of the best fit among them. A string is Markdown.
    """
    from IPython.core.formatters import DisplayFormatter

    from stockbook.annex.assembly import assemble
    from stockbook.annex.outputs import Contents
    from stockbook.annex.prose import Surroundings, from_markdown

    overrides, contents, around = _fields(title), Contents(), Surroundings(Path())
    is_one = isinstance(results, str | pd.DataFrame | pd.Series) or not isinstance(
        results, Iterable
    )
    for result in [results] if is_one else results:
        if isinstance(result, str):
            contents.items += from_markdown(result, around)
        elif isinstance(result, pd.DataFrame | pd.Series):
            contents.add_bundle(table(result, "")._repr_mimebundle_(), {}, around)
        elif result is None:
            raise refusal("One of the results is None.", "Run its fit or its panel first.")
        elif hasattr(result, "_repr_mimebundle_") and (bundle := result._repr_mimebundle_()):
            data, metadata = bundle if isinstance(bundle, tuple) else (bundle, {})
            contents.add_bundle(data, metadata, around)
        else:
            data, metadata = DisplayFormatter().format(result)
            contents.add_bundle(data, metadata, around)
    return Annex(assemble(contents, overrides=overrides))


def working_group(
    stocks: Any,
    *,
    title: TitleBlock | None = None,
    rule: Any = None,
    engine: str = "fast",
    seed: int | None = None,
) -> "GroupReport":
    """One document for many stocks: a summary table, a Kobe plot of all, and a sheet for each.

    Args:
        stocks: a file that `read_stocks` reads, the result of `assess_stocks`, or stocks and fits
            in a list or by label. A stock with no fit goes through `assess`. One that cannot be
            read or assessed is listed with its reason.
        rule: the harvest rule, as in `management.recommend`.
        engine, seed: as in `assess`. "auto" may take a minute over a stock that "fast" fails on.
    """
    from stockbook.annex.group import group_report
    from stockbook.annex.group_stocks import entries_of

    overrides = _fields(title)
    return group_report(entries_of(stocks, rule, engine, chosen_seed(seed)), overrides)


def published(data: Any) -> "Study":
    """The study behind a template's stock or seasons. For any other data, an empty one.

    Its attributes are the study's priors and other choices, and `beside(result)` shows its figures
    beside yours. So the same cells run on the example and on your own stock.
    """
    from stockbook.annex.studies.matching import study_of

    return study_of(data)


def _fields(title: TitleBlock | None) -> dict[str, str]:
    example = 'sb.report.title_block(title="…")'
    return {} if title is None else instance_of("title", title, TitleBlock, example)._fields
