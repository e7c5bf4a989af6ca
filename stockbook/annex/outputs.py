"""The outputs of code cells, as items."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from stockbook.annex import pictures
from stockbook.annex.cards import items_of
from stockbook.annex.items import Item, Prose, omission
from stockbook.annex.pandoc import attributes, node, printable
from stockbook.annex.panel_results import latest
from stockbook.annex.prose import Surroundings, from_html, from_markdown, interactive_content
from stockbook.core.digest import Digest
from stockbook.core.display import MIME_TYPE, PAYLOAD_VERSION
from stockbook.core.earlier.outputs import upgraded
from stockbook.core.language import refusal, say

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_PROGRESS_BAR = re.compile(r"\d+%\|.*\||\d+it \[")
# What a plotting call leaves as its value, beside the picture that it drew.
_PLOT_HANDLE = re.compile(r"(array\()?\[*(<Axes|<Figure size|<matplotlib\.|<seaborn\.|Text\()")


@dataclass
class Contents:
    """What has been gathered for an annex so far."""

    items: list[Item] = field(default_factory=list)
    records: list[Mapping[str, Any]] = field(default_factory=list)
    digests: list[Digest] = field(default_factory=list)
    title_fields: dict[str, Any] = field(default_factory=dict)

    def add_outputs(self, outputs: Sequence[Mapping[str, Any]], around: Surroundings) -> None:
        """Add a cell's outputs, except standard error, where warnings and progress go."""
        printed = ""
        for output in outputs:
            if output["output_type"] == "stream":
                printed += output["text"] if output["name"] == "stdout" else ""
            elif "data" in output:
                self.items += _printed(printed)
                printed = ""
                self.add_bundle(output["data"], output.get("metadata", {}), around)
        self.items += _printed(printed)

    def add_bundle(
        self, bundle: Mapping[str, Any], metadata: Mapping[str, Any], around: Surroundings
    ) -> None:
        """Add the most faithful of an output's representations."""
        if MIME_TYPE not in bundle:
            self.items += _ordinary(bundle, metadata, around)
            return
        try:
            self._add_payload(latest(bundle[MIME_TYPE], around.folder))
        except (KeyError, TypeError, ValueError, AttributeError, StopIteration) as error:
            raise refusal(
                "A result stored in the notebook is damaged, or comes from a newer stockbook.",
                "Run all the cells again and save.",
            ) from error

    def _add_payload(self, payload: Mapping[str, Any]) -> None:
        if payload["version"] > PAYLOAD_VERSION:
            raise ValueError(payload["version"])
        for part in payload.get("parts", ()):
            self._add_payload(part)
        payload = upgraded(payload)
        self.records += payload["records"]
        digests = [Digest.read(each) for each in payload["digests"]]
        self.digests += digests
        for block in payload["blocks"]:
            if block["type"] == "title_block":
                self.title_fields |= block["fields"]
        shown = [block for block in payload["blocks"] if block["type"] != "title_block"]
        self.items += items_of(shown, digests[0].name if digests else "")


def preformatted(text: str) -> list[Item]:
    """Text printed as it is, in a fixed-width font."""
    shown = printable(text).expandtabs().strip("\n").rstrip()
    return [Prose(node("CodeBlock", attributes(), shown))] if shown else []


def _printed(stream: str) -> list[Item]:
    lines = _COLOUR_CODE.sub("", stream).replace("\r\n", "\n").split("\n")
    last_drawn = (line.rstrip("\r").rpartition("\r")[2] for line in lines)
    return preformatted("\n".join(line for line in last_drawn if not _PROGRESS_BAR.search(line)))


def _ordinary(
    bundle: Mapping[str, Any], metadata: Mapping[str, Any], around: Surroundings
) -> list[Item]:
    text, markup = bundle.get("text/plain", ""), bundle.get("text/html", "")
    if 'class="nutpie"' in markup:
        return []
    if "application/vnd.jupyter.widget-view+json" in bundle:
        return [] if _PROGRESS_BAR.search(text) else [interactive_content()]
    if chart := _chart_specification(bundle):
        return pictures.from_chart(chart)
    if kind := next((each for each in pictures.IMAGE_TYPES if each in bundle), None):
        width = metadata.get(kind, {}).get("width")
        return pictures.from_bundle(bundle, [], pixels=width if isinstance(width, int) else None)
    if markup:
        return from_html(markup, around) + _shortening_note(markup)
    for kind in ("text/markdown", "text/latex"):
        if kind in bundle:
            return from_markdown(bundle[kind], around)
    if "application/json" in bundle:
        return preformatted(json.dumps(bundle["application/json"], indent=2, ensure_ascii=False))
    if others := sorted(set(bundle) - {"text/plain", "text/html"}):
        what = say("an output of type {kind}.", kind=others[0])
        return [omission(what)]
    return [] if _PLOT_HANDLE.match(text) else _printed(text)


def _chart_specification(bundle: Mapping[str, Any]) -> Any:
    for kind, content in bundle.items():
        if kind.startswith("application/vnd.vegalite."):
            return json.loads(content) if isinstance(content, str) else content
    # Altair's default output is a script whose last call has the chart as its first argument.
    markup = bundle.get("text/html", "")
    if "vegaEmbed" in markup and (call := re.search(r'\}\)\((?=\{")', markup)):
        try:
            return json.JSONDecoder().raw_decode(markup, call.end())[0]
        except ValueError:
            return None
    return None


def _shortening_note(markup: str) -> list[Item]:
    if 'class="dataframe"' not in markup or "<td>...</td>" not in markup:
        return []
    what = say("the rows or columns marked “...”, which the notebook's table hides too.")
    return [omission(what)]
