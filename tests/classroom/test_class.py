import json
import re
import shutil
import zipfile
from pathlib import Path

import docx
import nbformat
import openpyxl
import pytest

import stockbook as sb
from stockbook import shipped
from stockbook.classroom.notebooks import Course
from stockbook.classroom.register import Register, Student, open_register
from stockbook.cli import main
from stockbook.core.errors import warnings_to
from stockbook.core.language import using_language
from stockbook.lab.settings import start_url
from stockbook.translation import untranslatable

AWKWARD = "<b>A&B</b> #1 $x$ @y *z*"


def run(root, *arguments):
    return main(["class", *arguments, "--output-dir", str(root)])


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def text_of(path):
    return "".join(node.text or "" for node in docx.Document(path).element.iter("{*}t"))


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    root = tmp_path_factory.mktemp("class")
    assert run(root, AWKWARD, "=1+1", "--lang", "fr", "--seed", "20260000002") == 0
    return root


@pytest.fixture
def copy(made, tmp_path):
    return Path(shutil.copytree(made, tmp_path / "copy"))


@pytest.mark.slow
def test_a_students_files_are_read_with_no_option_or_warning_and_say_simulated(made):
    folder, warnings = made / "etudiants" / "02 =1+1", []
    with warnings_to(warnings.append):
        stock = sb.read_stock(folder / "stock 02.xlsx")
        hauls = sb.read_table(folder / "traits 02.xlsx")
        others = (
            sb.read_lengths(folder / "tailles 02.xlsx"),
            sb.read_seasons(folder / "saison 02.xlsx"),
        )
    assert warnings == []
    assert all(data.simulated for data in (stock, *others))
    assert stock.name == "stock 02"

    # Another sound analysis than the key's own must meet the key, and the truth.
    formula = "`Captures (kg)`/Heures ~ Année + C(Mois) + Zone + poly(`Profondeur (m)`, 2)"
    glm = sb.delta_glm(hauls, formula)
    both = stock.replace(index={"survey": stock.index.iloc[:, 0], "hauls": glm})
    fit = sb.assess(both, resilience="medium", first_state="lightly fished", seed=3)
    assert glm.record.simulated
    answers = open_register(made, None, None).students[1].answers
    for key in ("B_Bmsy", "F_Fmsy", "MSY"):
        estimate, lower, upper = fit.summary().loc[key]
        assert estimate == pytest.approx(answers.fits["both"][key][0], rel=0.2)
        assert lower < answers.truth[key] < upper
    assert answers.trends["nominal"] < 0.85 * answers.trends["standardised"]
    assert answers.fits["leslie"]["N1"][0] == pytest.approx(answers.truth["N1"], rel=0.1)


@pytest.mark.slow
def test_what_is_handed_out_has_no_solution_seed_or_dead_link(made):
    folder = made / "etudiants" / "02 =1+1"
    with zipfile.ZipFile(f"{folder}.zip") as packed:
        assert {Path(n): packed.read(n) for n in packed.namelist()} == contents(folder)
    for path in folder.glob("*.ipynb"):
        notebook = nbformat.read(path, nbformat.NO_CONVERT)
        nbformat.validate(notebook)
        text = "\n".join(cell.source for cell in notebook.cells)
        assert not re.search(r"Voir la solution|Barème|20260000002", text), path.name
        links = re.findall(r"\]\((?!https?:|#)([^)#]+\.\w+)", text)
        assert [link for link in links if not (folder / link).exists()] == []
    assignment = (folder / "devoir.ipynb").read_text(encoding="utf-8")
    assert set(re.findall(r"`([^`]+\.xlsx)`", assignment)) == {
        path.name for path in folder.glob("*.xlsx")
    }


@pytest.mark.slow
def test_lab_opens_a_students_folder_on_the_assignment_and_adds_no_solution(copy):
    before = contents(folder := copy / "etudiants" / "02 =1+1")
    assert main(["lab", str(folder), "--no-launch"]) == 0
    assert contents(folder) == before
    assert start_url(folder, "en") == "/lab/tree/devoir.ipynb"


@pytest.mark.slow
def test_the_key_has_each_student_every_exercise_and_names_as_text(made):
    text = text_of(made / "enseignant" / "corrige 01-02.docx")
    with using_language("fr"):
        course = Course.load()
    exercises = sum(len(paper.exercises) for paper in (course.assignment, *course.lessons))
    assert len(re.findall(r"Barème\s:", text)) == exercises
    assert f"01 · {AWKWARD}" in text
    assert "20260000002" in text
    sheet = openpyxl.load_workbook(made / "enseignant" / "notes 01-02.xlsx")["Devoir"]
    assert (sheet["B4"].value, sheet["B4"].data_type) == ("=1+1", "s")
    assert (sheet["I2"].value, sheet["I4"].value) == (
        "Total /20",
        '=IF(COUNT(C4:H4),SUM(C4:H4),"")',
    )


@pytest.mark.slow
def test_one_more_student_changes_nothing_and_the_new_sheet_keeps_the_marks(copy):
    (copy / "etudiants" / "02 =1+1" / "devoir.ipynb").write_text("my work")
    book = openpyxl.load_workbook(marks := copy / "enseignant" / "notes 01-02.xlsx")
    book["Devoir"]["D4"], book["Devoir"]["J4"] = 3.5, "Bien"
    book.save(marks)
    before, students = contents(copy), open_register(copy, None, None).students

    assert run(copy, "CON", "=1+1") == 0
    after = contents(copy)
    assert [path.name for path in before if before[path] != after[path]] == ["class.json"]
    assert open_register(copy, None, None).students[:2] == students
    assert (copy / "etudiants" / "03 CON" / "devoir.ipynb").exists()
    key = text_of(copy / "enseignant" / "corrige 01-03.docx")
    assert all(name in key for name in (AWKWARD, "02 · =1+1", "03 · CON"))
    sheet = openpyxl.load_workbook(copy / "enseignant" / "notes 01-03.xlsx")["Devoir"]
    assert [sheet[cell].value for cell in ("D4", "J4", "B5", "D5")] == [3.5, "Bien", "CON", None]


@pytest.mark.slow
def test_a_lost_folder_comes_back_with_the_same_data_or_not_at_all(copy, capsys):
    folder = copy / "etudiants" / "02 =1+1"
    before = sb.read_stock(folder / "stock 02.xlsx").data_hash
    shutil.rmtree(folder)
    assert run(copy, "=1+1") == 0
    assert sb.read_stock(folder / "stock 02.xlsx").data_hash == before

    shutil.rmtree(folder)
    stored = json.loads((path := copy / "enseignant" / "class.json").read_bytes())
    stored["students"][1]["answers"]["fingerprint"] = "of another version"
    path.write_text(json.dumps(stored))
    assert run(copy, "=1+1", "--lang", "fr") == 0
    assert "d'autres données" in capsys.readouterr().err
    assert not folder.exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("harm", "options", "named"),
    [
        (Path.exists, ["--seed", "1"], "--seed"),
        (Path.exists, ["--lang", "en"], "--lang"),
        (Path.unlink, [], "class.json"),
        (lambda path: path.write_text("[]"), [], "class.json"),
    ],
)
def test_a_key_that_would_not_match_the_data_is_never_made(copy, capsys, harm, options, named):
    harm(copy / "enseignant" / "class.json")
    before = contents(copy)
    assert run(copy, "Student 3", *options) == 1
    assert named in capsys.readouterr().err
    assert contents(copy) == before


def test_the_seed_is_secret_unless_given_and_a_small_one_is_warned_of(tmp_path):
    assert open_register(tmp_path, None, None).seed != open_register(tmp_path, None, None).seed
    with pytest.warns(sb.DataWarning, match="guesses"):
        assert open_register(tmp_path, None, 2026).seed == 2026


def test_namesakes_are_different_students_and_a_second_run_adds_nobody(tmp_path):
    names = ["Élève Un", "ÉLÈVE UN", "Élève Deux"]
    register = Register(tmp_path, "en", 1, [])
    with pytest.warns(sb.DataWarning, match="more than once.*Élève Un"):
        assert register.newcomers(names) == names
    register.students = [Student(n, name, None) for n, name in enumerate(names, 1)]
    with pytest.warns(sb.DataWarning, match="more than once"):
        assert register.newcomers(names[::-1]) == []
    with pytest.warns(sb.DataWarning, match="“03 Élève Deux” may be the same"):
        assert register.newcomers(["DEUX, Eleve"]) == ["DEUX, Eleve"]


@pytest.mark.parametrize("name", ["../../x", "C:\\x", "NUL", "a. ", "..", "?*", "ط" * 120])
def test_any_name_gives_a_folder_that_windows_accepts(name):
    folder = Student(7, name, None).folder
    assert re.fullmatch(r'07( [^<>:"/\\|?*]{0,39}[^<>:"/\\|?*. ])?', folder)


@pytest.mark.parametrize("language", ["en", "fr"])
def test_the_assignment_and_every_lesson_are_marked_out_of_twenty(language):
    assert untranslatable(shipped.ASSIGNMENT) == []
    with using_language(language):
        course = Course.load()
    assert len(course.lessons) == len(shipped.lessons())
    for paper in (course.assignment, *course.lessons):
        assert sum(each.points for each in paper.exercises) == 20
        assert all(re.search(r"\*(Marking:|Barème\s:)\*", e.solution) for e in paper.exercises)
