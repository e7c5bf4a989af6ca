"""An annex as a Word document with real headings, tables, equations and caption numbers."""

import datetime
import io
import re
from copy import deepcopy
from typing import Any

import docx
from docx.enum.text import WD_TAB_ALIGNMENT
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt
from docx.text.run import Run

from stockbook.annex import pandoc
from stockbook.annex.items import (
    TEXT_WIDTH,
    Document,
    Grid,
    Heading,
    Inlines,
    Item,
    Picture,
    Remark,
    caption_label,
)
from stockbook.annex.pandoc import Node, attributes, node, plain, words
from stockbook.annex.pictures import as_raster, data_address
from stockbook.core import bidi
from stockbook.core.language import habits
from stockbook.shipped import layout

_SIDES = {"l": "AlignLeft", "c": "AlignCenter", "r": "AlignRight"}
_FILLS = {"pass": "E8F2F8", "warn": "FCF3DF", "fail": "FAE6DF"}
_ISOLATES = f"[{bidi.START}{bidi.END}]"
_NEW_PAGE = "\ue000"
_LEFT_TO_RIGHT_MARK = "\u200e"
# Word refuses settings that are out of the schema's order. These come after w:compat.
_AFTER_COMPATIBILITY = (
    "w:docVars w:rsids m:mathPr w:attachedSchema w:themeFontLang w:clrSchemeMapping "
    "w:doNotIncludeSubdocsInStats w:shapeDefaults w:decimalSymbol w:listSeparator"
)


def write(document: Document) -> bytes:
    """The document: pandoc writes the content, then the page and the styles are set."""
    blocks = [_styled("Subtitle", words(document.label)), _styled("Title", words(document.title))]
    for label, value in document.details:
        line = [node("Strong", words(label)), _raw("<w:r><w:tab/></w:r>"), *words(value)]
        blocks.append(_styled("Annex Detail", line))
    blocks += [block for item in document.items for block in _blocks(item)]

    word = docx.Document(io.BytesIO(pandoc.write(blocks, "docx")))
    _set_styles(word, document.language)
    _set_page(word, document.footer)
    _make_equations_portable(word)
    grids = [item for item in document.items if isinstance(item, Grid)]
    for table, grid in zip(word.tables, grids, strict=True):
        _set_table(table, grid)
    _set_page_breaks(word)
    _set_directions(word)
    _set_compatibility(word)
    properties = word.core_properties
    title = re.sub(_ISOLATES, "", document.title)
    properties.title, properties.author = title[:255], document.authors[:255]
    properties.created = properties.modified = datetime.datetime.now(datetime.UTC)
    properties.language = habits(document.language).word
    saved = io.BytesIO()
    word.save(saved)
    return saved.getvalue()


def _raw(markup: str) -> Node:
    return node("RawInline", "openxml", markup)


def _styled(style: str, text: Inlines) -> Node:
    return node("Div", attributes(custom_style=style), [node("Para", text)])


def _field(instruction: str, shown: int, style: str = "") -> str:
    """A number that Word keeps up to date as the document is edited."""
    run = f"<w:r>{style}<w:t>{shown}</w:t></w:r>"
    return f'<w:fldSimple {nsdecls("w")} w:instr=" {instruction} ">{run}</w:fldSimple>'


def _caption(item: Grid | Picture) -> Inlines:
    before, after = caption_label(item)
    repeated = r" \c" if isinstance(item, Grid) and item.continued else ""
    sequence = rf"SEQ {before.strip()}{repeated} \* ARABIC"
    number = _raw(_field(sequence, item.number, "<w:rPr><w:b/></w:rPr>"))
    return [node("Strong", words(before)), number, node("Strong", words(after)), *item.caption]


def _blocks(item: Item) -> list[Node]:
    if isinstance(item, Heading):
        mark = words(_NEW_PAGE) if item.new_page else []
        return [node("Header", item.level, attributes(), [*mark, *item.text])]
    if isinstance(item, Remark):
        return [_styled(f"Annex {item.tone.title()}", words(item.text))]
    if isinstance(item, Grid):
        # A table has no space of its own below it.
        gap = '<w:p><w:pPr><w:pStyle w:val="AnnexGap"/></w:pPr></w:p>'
        caption = _styled("Table Caption", _caption(item))
        return [caption, _table(item), node("RawBlock", "openxml", gap)]
    if isinstance(item, Picture):
        size = attributes(width=f"{item.width / 72:.3f}in", height=f"{item.height / 72:.3f}in")
        address = data_address(*as_raster(item))
        image = node("Image", size, words(plain(item.caption)), [address, ""])
        return [_styled("Captioned Figure", [image]), _styled("Image Caption", _caption(item))]
    return [item.block]


def _table(grid: Grid) -> Node:
    def row(cells: list[Inlines], style: str) -> list[Any]:
        return [
            attributes(),
            [
                [attributes(), {"t": _SIDES[side]}, 1, 1, [_styled(style, cell or words("\u00a0"))]]
                for cell, side in zip(cells, grid.align, strict=True)
            ],
        ]

    columns = [
        [{"t": _SIDES[side]}, node("ColWidth", width / TEXT_WIDTH)]
        for side, width in zip(grid.align, grid.widths, strict=True)
    ]
    head = [row(grid.header, "Annex Column")] if any(grid.header) or not grid.rows else []
    body = [attributes(), 0, [], [row(cells, "Annex Cell") for cells in grid.rows]]
    nothing = [attributes(), []]
    return node("Table", attributes(), [None, []], columns, [attributes(), head], [body], nothing)


def _set_styles(word: Any, language: str) -> None:
    """Put the annex's styles in place of pandoc's."""
    markup = layout("word-styles.xml").replace("en-GB", habits(language).word)
    styles = word.styles.element
    for style in list(parse_xml(markup.encode("utf-8")).iterchildren("{*}*")):
        key = style.get(qn("w:styleId"))
        same = [old for old in styles.findall(style.tag) if old.get(qn("w:styleId")) == key]
        if same:
            styles.replace(same[0], style)
        else:
            styles.append(style)


def _set_page(word: Any, footer: str) -> None:
    section = word.sections[0]
    section.page_width, section.page_height = Mm(210), Mm(297)
    section.left_margin = section.right_margin = section.top_margin = Mm(22.5)
    section.bottom_margin, section.gutter = Mm(25), 0
    section.header_distance = section.footer_distance = Mm(12)
    line = section.footer.paragraphs[0]
    line.style = word.styles["Footer"]
    line.paragraph_format.tab_stops.add_tab_stop(Pt(TEXT_WIDTH), WD_TAB_ALIGNMENT.RIGHT)
    line.add_run(f"{footer}\t")
    line._p.append(parse_xml(_field("PAGE", 1)))
    line.add_run(" / ")
    line._p.append(parse_xml(_field("NUMPAGES", 1)))


def _set_page_breaks(word: Any) -> None:
    """A break in a paragraph of its own would leave a page empty after a full one."""
    for text in word.element.xpath(f"//w:p/w:r/w:t[starts-with(., '{_NEW_PAGE}')]"):
        text.text = text.text.removeprefix(_NEW_PAGE)
        text.getparent().getparent().get_or_add_pPr().pageBreakBefore_val = True


def _set_compatibility(word: Any) -> None:
    """Without this, Word opens the annex as a Word 2007 document."""
    settings = word.settings.element
    for old in settings.findall(qn("w:compat")):
        settings.remove(old)
    mode = 'w:name="compatibilityMode" w:uri="http://schemas.microsoft.com/office/word" w:val="15"'
    element = parse_xml(f"<w:compat {nsdecls('w')}><w:compatSetting {mode}/></w:compat>")
    settings.insert_element_before(element, *_AFTER_COMPATIBILITY.split())


def _set_directions(word: Any) -> None:
    """Word may draw Unicode's isolates as boxes. It wants right-to-left runs and a mark."""
    for part in (word.element, word.sections[0].footer._element):
        for run in part.xpath(f".//w:r[w:t[contains(., '{bidi.START}')]]"):
            for position, piece in enumerate(re.split(_ISOLATES, run.text)):
                copy = Run(deepcopy(run), word)
                if position % 2:
                    copy.text, copy.font.rtl = piece, True
                else:
                    copy.text = (_LEFT_TO_RIGHT_MARK if position else "") + piece
                run.addprevious(copy._r)
            run.getparent().remove(run)


def _make_equations_portable(word: Any) -> None:
    """LibreOffice prints Word's alignment marks as "and", and drops spaces that are not text."""
    for mark in word.element.xpath("//m:eqArr/m:e/m:r[m:t='&']"):
        mark.getparent().remove(mark)
    for text in word.element.xpath("//m:r[not(m:rPr)]/m:t"):
        if (text.text or "").isspace():
            text.addprevious(parse_xml(f"<m:rPr {nsdecls('m')}><m:nor/></m:rPr>"))


def _set_table(table: Any, grid: Grid) -> None:
    """Widths, shading, and rows that neither break nor stray from their caption."""
    table.autofit = False
    whole = table._tbl.tblPr.find(qn("w:tblW"))
    whole.set(qn("w:type"), "dxa")
    whole.set(qn("w:w"), str(round(20 * sum(grid.widths))))
    for column, width in zip(table.columns, grid.widths, strict=True):
        column.width = Pt(width)
    rows = table._tbl.tr_lst
    tones = [""] * (len(rows) - len(grid.rows)) + list(grid.tones)
    for position, (row, tone) in enumerate(zip(rows, tones, strict=True)):
        row.get_or_add_trPr().insert(0, parse_xml(f"<w:cantSplit {nsdecls('w')}/>"))
        below = len(rows) - 1 - position
        held = below > 0 and (grid.is_short or position < 3 or below == 1)
        for cell, width in zip(row.tc_lst, grid.widths, strict=True):
            cell.width = Pt(width)
            if tone:
                shade = f'<w:shd {nsdecls("w")} w:val="clear" w:fill="{_FILLS[tone]}"/>'
                cell.tcPr.append(parse_xml(shade))
            if held:
                cell.p_lst[0].get_or_add_pPr().keepNext_val = True
