"""What the second release stored of notebooks and panels. Never regenerate these files."""

import io
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup

import stockbook as sb
from stockbook.panels.framework.calls import fingerprint

HERE = Path(__file__).parent


@pytest.mark.slow
def test_its_outputs_give_the_annex_that_it_printed():
    notebook = nbformat.reads((HERE / "outputs-1.json").read_text(encoding="utf-8"), 4)
    page = BeautifulSoup(sb.report.from_notebook(notebook).to_bytes("html"), "html.parser")
    lines = page.body.find_all(["h2", "h3", "p", "li", "caption", "tr"])
    *now, versions = (" ".join(line.get_text(" ").split()) for line in lines)
    assert now == (HERE / "outputs-1.txt").read_text(encoding="utf-8").splitlines()[:-1]
    assert "stockbook 0.1.0" in versions and f"stockbook {sb.__version__}" in versions


@pytest.mark.filterwarnings("ignore::stockbook.DataWarning")
@pytest.mark.parametrize(
    ("read", "released"), [(sb.read_stock, "f0d1a8b0ebcadedb"), (sb.read_table, "0bfed51e92e5b28c")]
)
def test_data_with_reading_notes_hash_as_they_did_so_kept_results_are_found(read, released):
    content = b"an;Captures;CPUE;Notes\n2001;10;1;4\n2002;20;2;5\n2003;30;1;9\nTotal;60;4;18"
    data = read(io.BytesIO(content))
    assert sb.reading_report(data).notes and fingerprint(data) == released
