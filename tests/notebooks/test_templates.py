"""Each template, run as shipped and on a user's own files."""

import io
import re

import docx
import pandas as pd
import pypdf
import pytest
from bs4 import BeautifulSoup

import stockbook as sb
from stockbook import shipped

pytestmark = pytest.mark.end_to_end

TEMPLATES = shipped.templates()
PYTHON = re.compile(r"\b[a-z]{2,}_[a-zA-Z_]+\b|\b[a-z_]{2,}=|\bsb\.")
ONLY_THE_EXAMPLES = re.compile(
    r"gamba|thiof|courbine|poulpe|octopus|s[eé]n[eé]gal|mauritani|meissa|hemed|robert"
    r"|publi|study|étude|simul",
    re.IGNORECASE,
)
OTHER_LANGUAGE = {
    "en": re.compile(r"\b(les|une|avec|dans|pour|est)\b"),
    "fr": re.compile(r"\b(the|and|with|of|is|year|survey|fleet|catch|estimate)\b"),
}
FINDINGS = {
    ("gamba", "en"): [
        "The study gives F/Fmsy as 1.66, whereas catch over biomass gives 0.4",
        "Mohn's rho",
        "Kobe II matrix, the probability",
    ],
    ("courbine", "en"): [
        "Pseudo-equilibrium 4,714 3,573 4,770",
        "of 1.17, with an R² of 0.37, against 1.16 and 0.35 here",
        "With first capture at 82 cm instead of 70",
        "González-Quirós et al. (2011)",
        "so these are simulated",
    ],
    ("thiof", "fr"): [
        "Données simulées",
        "Leur indice n'entre pas dans l'évaluation",
        "Campagnes 1 179 952 1,02 1,15 0,56 0,596",
        "Analyse de sensibilité",
        "Diagramme de Kobe de l'état actuel",
    ],
    ("poulpe", "en"): [
        "The study's MSY is 9,631 t",
        "Simulated data",
        "of the 21 simulated seasons",
        "Open the next season with a quota of",
    ],
}


def my_file(name):
    return {f'sb.datasets.load("{name}")': 'sb.read_stock("Sole du large.xlsx")'}


def page_of(annex):
    page = BeautifulSoup(annex.to_bytes("html"), "html.parser")
    for hidden in page(["style", "annotation"]):
        hidden.decompose()
    return page


def words_of(page):
    return " ".join(page.get_text(" ").split()).replace("’", "'")


def own_annex(notebook):
    """The annex's words, which must owe nothing to the example."""
    words = words_of(page_of(sb.report.from_notebook(notebook)))
    assert "Sole du large" in words
    assert ONLY_THE_EXAMPLES.findall(words) == []
    assert not re.search(r"\b(nan|None)\b", words)
    return words


@pytest.mark.parametrize(
    ("name", "language"),
    [pytest.param(*key, marks=[pytest.mark.oldest_python] * ("gamba" in key)) for key in FINDINGS],
)
def test_a_template_runs_and_gives_its_annex_in_three_formats(run_notebook, name, language):
    annex = sb.report.from_notebook(run_notebook(TEMPLATES[name], language))
    page = page_of(annex)
    words = words_of(page)
    assert [finding for finding in FINDINGS[name, language] if finding not in words] == []
    assert OTHER_LANGUAGE[language].findall(words) == []
    assert "Run All Cells" not in words and "toutes les cellules" not in words
    assert not page.select("main > p.fail:first-child")  # of mixed data, or of another's title
    assert PYTHON.findall(re.split("Reproducibility|Reproductibilité", words)[0]) == []
    for kind in ("h2, h3, h4", "p.note, p.caveat, p.warn, p.fail"):
        texts = [tag.text for tag in page.select(kind)]
        assert [text for text in texts if texts.count(text) > 1] == []

    word = docx.Document(io.BytesIO(annex.to_bytes("docx")))
    assert len(word.tables) >= 10
    figures = len(word.inline_shapes)
    assert figures >= 8
    pdf = pypdf.PdfReader(io.BytesIO(annex.to_bytes("pdf")))
    printed = " ".join(" ".join(sheet.extract_text() for sheet in pdf.pages).split())
    first = "".join(pdf.pages[0].extract_text().split())
    for tag in page.select("p.advice, p.caveat")[:2]:
        assert "".join(tag.text.split()) in first
    for text in (words, printed):
        assert f"Figure {figures}." in text
        assert f"Figure {figures + 1}." not in text

    if name == "gamba" and language == "en":
        assert int(re.search(r"from the published ones by (\d+)%", words)[1]) <= 20


@pytest.fixture
def awkward_stock(tmp_path):
    """Seven years in which two gappy indices rise with effort, so that there is no MSY."""
    columns = {
        "Année": range(2011, 2018),
        "Captures (kg)": [210, 300, 380, 560, 640, 900, 1150],
        "CPUE": [1.0, 1.2, None, 1.3, 1.7, 1.6, 2.1],
        "IA chalut": [None, 40, 47, 0, 52, 66, None],
    }
    pd.DataFrame(columns).to_excel(tmp_path / "Sole du large.xlsx", index=False)


@pytest.mark.usefixtures("awkward_stock")
def test_courbine_advises_on_a_stock_with_no_msy_and_tries_a_size_limit(run_notebook, tmp_path):
    counts = sb.lengths.example_lengths().counts().astype(int)
    pd.DataFrame({"length": counts.index.repeat(counts)}).to_csv(tmp_path / "fish.csv", index=False)
    edits = my_file("courbine") | {
        "study.lengths": 'sb.Lengths(sb.read_table("fish.csv"))',
        "study.life": "sb.LifeHistory(Linf=80, K=0.2, M=0.3, a=1e-5, b=3)",
        "study.sizes": "[30, 42]",
    }
    words = own_annex(run_notebook(TEMPLATES["courbine"], "en", edits=edits))
    assert "so there is no MSY" in words and "2 peels" in words
    assert "In 2018" in words.partition("Table 1.")[0]
    assert "first capture at 42 cm instead of 30" in words
    assert "(t)" not in words and "Catch by fleet" not in words


def test_thiof_adds_the_index_of_a_users_trips_to_their_stock(run_notebook, tmp_path):
    stock, truth = sb.production.simulate_stock([0.5, 1, 1.5, 2, 2.5, 2.5, 2, 1, 1, 1], seed=1)
    stock.to_frame().to_excel(tmp_path / "Sole du large.xlsx")
    trips = sb.indices.simulate_trips(800, seed=1, abundance=truth["B"])
    trips.rename(columns={"year": "année"}).to_csv(tmp_path / "marées.csv", index=False)
    edits = my_file("thiof") | {
        "study.trips, study.formula": 'sb.read_table("marées.csv"), "cpue ~ année + zone"'
    }
    words = own_annex(run_notebook(TEMPLATES["thiof"], "fr", edits=edits))
    assert "GLM" in words.partition("Analyse de sensibilité")[2]
    assert "versions différentes" not in words and "voisins" not in words
    assert "n'entre pas dans l'évaluation" not in words


@pytest.mark.usefixtures("awkward_stock")
def test_poulpe_takes_a_users_years_seasons_and_upwelling(run_notebook, tmp_path):
    made = sb.depletion.example_seasons()
    steps = made.seasons.select(list(made.seasons.labels[:6])).to_frame()
    steps.to_csv(tmp_path / "saisons.csv")
    made.environment.to_csv(tmp_path / "vent.csv")
    edits = my_file("poulpe") | {
        ".select(first_year=1986)": "",
        "example.seasons": 'sb.read_seasons("saisons.csv")',
        "example.environment": 'sb.read_table("vent.csv")',
    }
    words = own_annex(run_notebook(TEMPLATES["poulpe"], "fr", edits=edits))
    assert "modèle bayésien de Fox" in words
    assert "modèle bayésien de déplétion" in words
    assert "quota" in words.partition("Données annuelles")[0]
