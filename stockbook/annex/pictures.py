"""Images made safe and sized for the page. None is ever fetched from the network."""

import base64
import io
import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote, unquote_to_bytes

import vl_convert
from lxml import etree
from PIL import Image, ImageOps

from stockbook.annex.items import TALLEST_PICTURE, TEXT_WIDTH, Inlines, Item, Picture, omission
from stockbook.annex.pandoc import words
from stockbook.core.language import say
from stockbook.core.limits import MAX_FILE_BYTES

IMAGE_TYPES = ("image/svg+xml", "image/png", "image/jpeg", "image/gif", "image/webp")

_POINTS_BY_UNIT = {"": 0.75, "px": 0.75, "pt": 1.0, "in": 72.0, "cm": 28.35, "mm": 2.835}
_PRINT_RESOLUTION = 300
# A chart that does not fit leaves up to its own height blank, so tall ones are printed smaller.
_CHART_SCALES, _CHART_HEIGHT = (0.72, 0.88), 175.0


def picture(content: bytes, caption: Inlines, *, pixels: float | None = None) -> list[Item]:
    """A figure from an image file's bytes. `pixels` is its width on the screen, if stated."""
    is_svg = content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")
    notes: list[Item] = []
    try:
        content, kind, width, height = _vector(content, notes) if is_svg else _raster(content)
        scale = min(
            0.75 * pixels / width if pixels else 1.0, TEXT_WIDTH / width, TALLEST_PICTURE / height
        )
    except (OSError, ValueError, SyntaxError, ZeroDivisionError, Image.DecompressionBombError):
        what = say("an image that cannot be read.", "Save it as PNG, JPEG or SVG.")
        return [omission(what)]
    return [Picture(caption, content, kind, width * scale, height * scale), *notes]


def own_chart(svg: str, caption: Inlines) -> list[Item]:
    """One of stockbook's charts, whose lettering is known to stay legible at these scales."""
    drawn, *notes = picture(svg.encode("utf-8"), caption)
    if not isinstance(drawn, Picture):
        return [drawn]
    width, height = _svg_size(_parsed(drawn.content))
    least, most = _CHART_SCALES
    scale = min(drawn.width / width, most, max(least, _CHART_HEIGHT / height))
    return [replace(drawn, width=width * scale, height=height * scale), *notes]


def from_bundle(
    bundle: Mapping[str, Any], caption: Inlines, *, pixels: float | None = None
) -> list[Item]:
    """The best image of an output or of an attachment."""
    kind = next((each for each in IMAGE_TYPES if each in bundle), None)
    stored = bundle[kind] if kind else ""
    content = stored.encode("utf-8") if "<" in stored else _decoded(stored)
    return picture(content, caption, pixels=pixels)


def from_address(
    address: str,
    caption: Inlines,
    *,
    folder: Path,
    attachments: Mapping[str, Any],
    pixels: float | None,
) -> list[Item]:
    """The image that a cell links to: attached, inline, or in a file of this computer."""
    name = unquote(address)
    if name.removeprefix("attachment:") in attachments:
        return from_bundle(attachments[name.removeprefix("attachment:")], caption, pixels=pixels)
    if address.startswith("data:"):
        header, _, stored = name.partition(",")
        inline = unquote_to_bytes(address.partition(",")[2])
        return picture(_decoded(stored) if "base64" in header else inline, caption, pixels=pixels)
    is_remote = re.match(r"[a-zA-Z][\w+.-]+:|[/\\]{2}", name)
    try:
        if not is_remote and (folder / name).is_file():
            with (folder / name).open("rb") as stream:
                return picture(stream.read(MAX_FILE_BYTES), caption, pixels=pixels)
    except OSError:
        pass
    what = say(
        "the image “{name}”.",
        "Put its file in the notebook's folder and link to it there.",
        name=name[:200],
    )
    return [omission(what)]


def from_chart(specification: Mapping[str, Any]) -> list[Item]:
    """A Vega-Lite chart that stockbook did not make."""
    try:
        svg = vl_convert.vegalite_to_svg(json.dumps(specification), allowed_base_urls=[])
    except ValueError:
        what = say("a chart that cannot be drawn offline.", "Give it a data frame, not an address.")
        return [omission(what)]
    return picture(svg.encode("utf-8"), words(str(specification.get("description", ""))))


def data_address(content: bytes, kind: str) -> str:
    """An image as an address that holds it."""
    subtype = "svg+xml" if kind == "svg" else kind
    return f"data:image/{subtype};base64,{base64.b64encode(content).decode('ascii')}"


def as_raster(figure: Picture) -> tuple[bytes, str]:
    """The image and its kind, at print resolution if it was a drawing."""
    if figure.kind != "svg":
        return figure.content, figure.kind
    drawn_width, _ = _svg_size(_parsed(figure.content))
    scale = figure.width / drawn_width * _PRINT_RESOLUTION / 96
    return vl_convert.svg_to_png(figure.content.decode("utf-8"), scale=scale), "png"


def _decoded(stored: str) -> bytes:
    try:
        return base64.b64decode(stored)
    except ValueError:
        return b""


def _raster(content: bytes) -> tuple[bytes, str, float, float]:
    with Image.open(io.BytesIO(content)) as opened:
        kind = "jpeg" if opened.format in ("JPEG", "MPO") else "png"
        # Word ignores the note by which a camera says that a photograph is on its side.
        upright = ImageOps.exif_transpose(opened).convert("RGB" if kind == "jpeg" else "RGBA")
    saved = io.BytesIO()
    upright.save(saved, kind, quality=92)
    return saved.getvalue(), kind, upright.width * 0.75, upright.height * 0.75


def _parsed(svg: bytes) -> Any:
    return etree.fromstring(svg.lstrip(), etree.XMLParser(resolve_entities=False, huge_tree=True))


def _vector(content: bytes, notes: list[Item]) -> tuple[bytes, str, float, float]:
    root = _parsed(content)
    if etree.QName(root).localname != "svg":
        raise ValueError
    # The library that draws SVG would download these.
    linked = [
        element
        for element in root.iter("{*}image", "{*}feImage")
        if any(k.endswith("href") and not v.startswith("data:") for k, v in element.items())
    ]
    for element in linked:
        element.getparent().remove(element)
    if linked:
        what = say("images that this figure links to.")
        notes.append(omission(what))
    if not root.nsmap.get(None):
        root.set("xmlns", "http://www.w3.org/2000/svg")
    width, height = _svg_size(root)
    root.set("width", f"{width / 0.75:g}")
    root.set("height", f"{height / 0.75:g}")
    return etree.tostring(root, encoding="utf-8"), "svg", width, height


def _svg_size(root: Any) -> tuple[float, float]:
    sides = [
        re.fullmatch(r"([\d.]+)(|px|pt|in|cm|mm)", root.get(side, ""))
        for side in ("width", "height")
    ]
    if all(sides):
        width, height = (float(side[1]) * _POINTS_BY_UNIT[side[2]] for side in sides if side)
        return width, height
    _, _, box_width, box_height = root.get("viewBox", "0 0 300 150").replace(",", " ").split()
    return float(box_width) * 0.75, float(box_height) * 0.75
