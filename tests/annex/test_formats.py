import re

import numpy as np
import pandas as pd
import pytest

import stockbook as sb
from stockbook.annex.column_widths import fitted
from stockbook.annex.items import TEXT_WIDTH, Grid
from stockbook.annex.pandoc import plain, words
from stockbook.core.language import using_language

MODEL = r"""## Model

Biomass $B_t$ follows
$$
B_{t+1} = B_t
+ r B_t \left(1 - \frac{\ln B_t}{\ln K}\right) - C_t \tag{1}
$$
\begin{align} a &< b \cap c \\ d &= 0{,}5 \otimes e \end{align}
"""


def assessment(make):
    title = sb.report.title_block(
        title="Gamba assessment",
        working_group="CECAF north",
        stock="Senegal gamba",
        authors=["CRODT", "IMROP"],
        date="2016-08-01",
        annex_number=4,
    )
    result = make.result(status="fail")
    return make.annex(title, "## Data", make.stock(), MODEL, result, make.chart("Kobe.", result))


@pytest.fixture(scope="module")
def english_annex(make):
    with using_language("en"):
        return assessment(make)


def test_an_annex_has_its_title_block_captions_and_record_and_no_code(english_annex, read, format):
    text = read.text(english_annex, format)
    expected = [
        *("Annex 4", "Gamba assessment", "CECAF north", "Senegal gamba", "CRODT, IMROP"),
        *("1 August 2016", "Do not base advice", "Table 1.", "3,460", "Table 2. Checks"),
        *("Figure 1. Kobe.", "Table 3. Input data", "1,007", "Reproducibility", "4242"),
        *("abc123def456", f"numpy {np.__version__}"),
    ]
    positions = [text.index(piece) for piece in expected]
    assert positions == sorted(positions)
    assert "secret_code" not in text
    assert text.count("abc123def456") == 1


def test_the_language_is_the_notebooks_not_the_exporters(make, read, format):
    with using_language("fr"):
        annex = assessment(make)
    text = read.text(annex, format)
    for piece in ("Annexe 4", "Groupe de travail :", "1er août 2016", "Tableau 1.", "3 460"):
        assert piece in text
    assert "Table 1" not in text and "Reproducibility" not in text


def test_html_is_self_contained_with_typeset_equations(english_annex, read):
    page = read.html(english_annex)
    assert not page.find(["script", "link"])
    assert [tag["src"][:15] for tag in page.find_all(src=True)] == ["data:image/svg+"]
    assert len(page.find_all("math")) == 3 and page.find("mfrac")
    assert [tag.name for tag in page.find_all(re.compile(r"h\d"))] == [
        *("h1", "h2", "h3", "h2", "h3", "h2", "h2")
    ]


def test_word_has_real_headings_tables_equations_and_page_numbers(english_annex, read):
    word = read.docx(english_annex)
    headings = [p.text for p in word.paragraphs if p.style.name == "Heading 1"]
    assert headings == ["Data", "Model", "Appendix", "Reproducibility"]
    assert [cell.text for cell in word.tables[2].rows[1].cells] == ["2000", "1,000", "125"]
    assert len(word.element.xpath("//w:tblHeader")) == len(word.tables) == 4
    assert len(word.element.xpath("//m:oMath")) == 3
    assert "&" not in word.element.xpath("//m:t/text()")  # LibreOffice would print it as "and"
    assert len(word.inline_shapes) == 1
    assert word.styles["Table Caption"].paragraph_format.keep_with_next
    assert word.styles["Captioned Figure"].paragraph_format.keep_with_next
    section = word.sections[0]
    assert (round(section.page_width.mm), round(section.page_height.mm)) == (210, 297)
    assert " PAGE " in section.footer._element.xml


def test_pdf_pages_are_a4_numbered_and_repeat_a_tables_header(make, read):
    long = sb.report.table(pd.DataFrame({"Landings": range(120)}), "Long")
    pages = read.pdf(make.annex(MODEL, long)).pages
    assert len(pages) >= 3
    for number, page in enumerate(pages, 1):
        assert (round(page.mediabox.width), round(page.mediabox.height)) == (595, 842)
        assert f"{number} / {len(pages)}" in page.extract_text()
    assert all("Landings" in page.extract_text() for page in pages[:3])
    assert "frac" not in pages[0].extract_text()


@pytest.mark.parametrize("name", ["<b>A&B</b> #1 $x$ @y *z*", "=1+1", '- "a" \\ // [b]; -- ~ `c`'])
def test_users_text_stays_text(make, read, format, name):
    parts = [
        sb.report.title_block(title=name, authors=name),
        make.stock(name),
        sb.report.text("{name}", name=name),
        sb.report.table(pd.DataFrame({name: [name]}), name),
        make.chart(name),
    ]
    in_footer = format == "pdf"
    # The title and authors; the stock's heading and caption; the text; the table; the figure.
    assert read.text(make.annex(*parts), format).count(name) == 9 + in_footer


def test_control_characters_do_not_break_a_format(make, read, format):
    title = sb.report.title_block(title="Tab\x0bles\x00", authors="A\x1bB")
    assert "Tables" in read.text(make.annex(title, make.stock("a\x0cb")), format)


@pytest.fixture(scope="module")
def wide(make):
    values = np.arange(100_000, 100_120).reshape(3, 40)
    frame = pd.DataFrame(values, pd.Index(["Pirogues", "Trawlers", "x" * 120], name="Fleet"))
    with using_language("en"):
        return make.annex(sb.report.table(frame, "Wide"))


def test_a_wide_table_is_split_and_loses_nothing(wide, read, format):
    text = read.text(wide, format)
    assert all(str(value) in text for value in range(100_000, 100_120))
    assert text.count("Trawlers") == 1 + text.count("Table 1 (continued).") > 2


def test_a_wide_table_stays_inside_the_margins_of_word_and_pdf(wide, read):
    word = read.docx(wide)
    section = word.sections[0]
    room = section.page_width - section.left_margin - section.right_margin
    assert all(sum(column.width for column in table.columns) <= room for table in word.tables)

    starts = []

    def note(text, matrix, text_matrix, *_):
        if re.search(r"100\d{3}", text):
            starts.append(matrix[4] + text_matrix[4] * matrix[0])

    for page in read.pdf(wide).pages:
        page.extract_text(visitor_text=note)
    six_digits = 6 * 4
    assert starts and max(starts) + six_digits < 595 - 63


@pytest.mark.parametrize("seed", range(25))
def test_any_table_fits_and_keeps_each_column_once_in_order(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 45))

    def cell():
        lengths = random.geometric(random.choice([0.02, 0.3]), random.integers(0, 9))
        return words(" ".join("W" * length for length in lengths))

    header = [words(f"c{at}") for at in range(count)]
    align = "".join(random.choice(["l", "r"], count))
    parts = fitted(Grid([], header, [[cell() for _ in header] for _ in "ab"], align, ["", ""]))
    assert all(sum(part.widths) <= TEXT_WIDTH + 1e-6 for part in parts)
    assert all(plain(part.header[0]) == "c0" for part in parts)
    seen = dict.fromkeys(plain(name) for part in parts for name in part.header)
    assert list(seen) == [f"c{at}" for at in range(count)]


def test_an_empty_table_and_an_empty_notebook_export(make, read, format):
    empty = [pd.DataFrame({"Fleet": []}), pd.DataFrame(), pd.DataFrame({"": [1]})]
    assert "Fleet" in read.text(make.annex(*(sb.report.table(e, "None") for e in empty)), format)
    assert "Reproducibility" in read.text(make.annex(), format)


def test_an_equation_that_cannot_be_typeset_is_printed_and_reported(make, read, format):
    with pytest.warns(sb.DataWarning, match="nosuchcommand"):
        assert "nosuchcommand" in read.text(make.annex(r"$\nosuchcommand$"), format)
