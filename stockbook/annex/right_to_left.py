"""An annex in which right-to-left names leave the text around them in order."""

from dataclasses import fields, replace
from itertools import groupby
from typing import Any

from stockbook.annex.items import Document, Item, Prose, Remark
from stockbook.annex.pandoc import plain, words
from stockbook.core.bidi import RIGHT_TO_LEFT, isolated


def with_names_isolated(document: Document) -> Document:
    """The document, ready for any format."""
    return replace(
        document,
        title=isolated(document.title),
        label=isolated(document.label),
        details=[(label, isolated(value)) for label, value in document.details],
        items=[_item(item) for item in document.items],
    )


def _item(item: Item) -> Item:
    if isinstance(item, Remark):
        return replace(item, text=isolated(item.text))
    if isinstance(item, Prose):
        text = plain(item.block)
        # A paragraph written in Arabic holds sentences, which must not be cut up like names.
        if 2 * len(RIGHT_TO_LEFT.findall(text)) > max(sum(map(str.isalpha, text)), 60):
            return item
    return replace(item, **{each.name: _tree(getattr(item, each.name)) for each in fields(item)})


def _tree(tree: Any) -> Any:
    if isinstance(tree, dict):
        return {**tree, "c": _tree(tree["c"])} if "c" in tree else tree
    if not isinstance(tree, list):
        return tree
    changed: list[Any] = []
    for is_text, group in groupby(tree, _is_text):
        elements = list(group)
        if is_text and RIGHT_TO_LEFT.search(text := plain(elements)):
            changed += words(isolated(text))
        else:
            changed += map(_tree, elements)
    return changed


def _is_text(element: Any) -> bool:
    return isinstance(element, dict) and element["t"] in ("Str", "Space", "SoftBreak")
