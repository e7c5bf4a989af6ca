import nbformat
import pytest
from messages import bilingual
from nbconvert.exporters import get_export_names, get_exporter
from nbformat import v4

import stockbook as sb
from stockbook.annex import to_pdf
from stockbook.core.display import MIME_TYPE
from stockbook.core.language import using_language


def test_a_notebook_that_was_not_run_is_refused(make):
    notebook = make.notebook("Intro", make.stock(), make.cell(source="# Fit\nfit = go()"))
    notebook.cells[2].execution_count = None
    with pytest.raises(
        sb.DataError, match=r"Cell 3, which begins “fit = go\(\)”, has not been run"
    ):
        sb.report.from_notebook(notebook)


def test_empty_cells_and_cells_left_out_need_not_have_run(make, read):
    notebook = make.notebook(make.stock())
    notebook.cells += [v4.new_code_cell("# later"), make.cell(tags=["no-annex"])]
    assert "Input data" in read.text(sb.report.from_notebook(notebook))


@pytest.mark.parametrize("tags", [[], ["no-annex"]])
def test_a_failed_cell_is_refused_with_its_error(make, tags):
    error = v4.new_output("error", ename="DataError", evalue="No catch in 2003", traceback=[])
    with pytest.raises(sb.DataError, match=r"Cell 1.*failed.*No catch in 2003"):
        make.annex(make.cell(error, tags=tags))


def test_cells_run_out_of_order_are_flagged_in_the_annex(make, read):
    notebook = make.notebook(make.stock(), make.result())
    notebook.cells[0].execution_count = 9
    with pytest.warns(sb.DataWarning, match="not run in order"):
        annex = sb.report.from_notebook(notebook)
    assert "may be out of date" in read.text(annex)


def test_a_tagged_cell_is_left_out_but_its_seed_is_recorded(make, read):
    instructions = v4.new_markdown_cell("Click here", metadata={"tags": ["no-annex"]})
    text = read.text(make.annex(instructions, make.cell(make.result(), tags=["no-annex"])))
    assert "Click here" not in text and "3,460" not in text and "4242" in text


def test_the_record_lists_each_computation_and_marks_simulated_data(make, read):
    page = read.html(make.annex(make.result(seed=0), make.result(seed=None, simulated=True)))
    rows = [[cell.text for cell in row("td")] for row in page("tbody")[-1]("tr")]
    assert rows == [
        ["bayes_fox", "0", "abc123def456", ""],
        ["bayes_fox", "–", "abc123def456", "simulated"],
    ]


def test_given_title_fields_replace_only_their_own(make, read):
    own = sb.report.title_block(title="Draft", working_group="CECAF", annex_number=1)
    text = read.text(make.annex(own, title=sb.report.title_block(title="Final", annex_number="B")))
    assert text.startswith("Annex B Final Working group: CECAF") and "Draft" not in text


def test_an_opening_heading_is_the_title_unless_there_is_another(make, read):
    assert read.text(make.annex("# Thiof", "## Data")).count("Thiof") == 1
    assert read.html(make.annex("# Thiof")).h1.text == "Thiof"
    page = read.html(make.annex("# Thiof", sb.report.title_block(title="Groupers")))
    assert (page.h1.text, page.h2.text) == ("Groupers", "Thiof")


def test_without_results_the_language_is_the_one_the_code_sets(make, read):
    assert "Annexe" in read.text(make.annex(make.cell(source="sb.set_language('fr')")))


@pytest.mark.parametrize("change", [{"version": 99}, {"blocks": [{"type": "table"}]}])
def test_a_damaged_or_newer_result_is_refused(make, change):
    payload = make.stock()._repr_mimebundle_()[MIME_TYPE] | change
    with pytest.raises(sb.DataError, match="Run all the cells again"):
        make.annex({MIME_TYPE: payload})


@pytest.mark.parametrize("content", [b"", b"year,catch", b"[]", b'{"nbformat": 4}', b"\xff\xfe"])
def test_a_file_that_is_no_notebook_is_refused(tmp_path, content):
    (tmp_path / "a.ipynb").write_bytes(content)
    with pytest.raises(sb.DataError, match="not a notebook"):
        sb.report.from_notebook(tmp_path / "a.ipynb")


def test_save_never_overwrites_unasked_and_leaves_nothing_on_failure(make, tmp_path):
    (tmp_path / "a.docx").write_text("mine")
    with pytest.raises(sb.DataError, match="already exists"):
        make.annex().save(tmp_path / "a.html", tmp_path / "a.docx")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.docx": "mine"}


def test_a_failed_overwrite_restores_the_old_files(make, tmp_path):
    (tmp_path / "a.html").write_text("mine")
    (tmp_path / "a.docx").mkdir()
    with pytest.raises(sb.DataError, match="folder"):
        make.annex().save(tmp_path / "a.html", tmp_path / "a.docx", overwrite=True)
    assert (tmp_path / "a.html").read_text() == "mine"


def test_if_one_format_fails_none_is_written(make, tmp_path, monkeypatch):
    def fail(document):
        raise sb.DataError(bilingual("no PDF", "pas de PDF"))

    monkeypatch.setattr(to_pdf, "write", fail)
    with pytest.raises(sb.DataError, match="no PDF"):
        make.annex().save(tmp_path / "a.html", tmp_path / "a.pdf")
    with pytest.raises(sb.DataError, match="ends in"):
        make.annex().save(tmp_path / "a.html", tmp_path / "a.odt")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "extension", "start"),
    [
        ("annex", ".html", "<!DOCTYPE"),
        ("annex_docx", ".docx", b"PK"),
        ("annex_pdf", ".pdf", b"%PDF"),
    ],
)
@pytest.mark.slow
def test_nbconvert_lists_and_runs_the_exporters(make, tmp_path, name, extension, start):
    nbformat.write(make.notebook(make.result(), make.chart()), tmp_path / "a.ipynb")
    assert name in get_export_names()
    content, resources = get_exporter(name)().from_filename(str(tmp_path / "a.ipynb"))
    assert content.startswith(start) and resources["output_extension"] == extension
    assert not resources.get("outputs")  # or the server would send a zip file


def test_an_exporters_error_is_in_the_notebooks_language(make):
    with using_language("fr"):
        notebook = make.notebook(make.stock())
    notebook.cells.append(v4.new_code_cell("fit"))
    with pytest.raises(sb.DataError, match="n'a pas été exécutée"):
        get_exporter("annex")().from_notebook_node(notebook)
