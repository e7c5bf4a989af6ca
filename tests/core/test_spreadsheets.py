import csv
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd
import pytest
from messages import bilingual

import stockbook as sb
from stockbook.core.checks import Check
from stockbook.core.record import new_record
from stockbook.core.result import Result, summary_frame

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1+1", "\t=1+1", "a;=1+1", "a,=1+1", "a\n=1+1"]
FAILED = Check(
    "fit", bilingual("Fit", "Ajustement"), "fail", 0.1, bilingual("Poor fit.", "Mal ajusté.")
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Example(Result):
    extra: dict

    def summary(self):
        return summary_frame({"MSY": (1234.5, 1 / 3, np.inf), "K": (-2.5, np.nan, 1e-9)})

    def tables(self):
        return super().tables() | self.extra

    def _title(self):
        return bilingual("=1+1", "=1+1")

    def _diagnosis(self):
        return bilingual("All is well.", "Tout va bien.")


def example(extra=None, simulated=False, **fields):
    record = new_record("fit", {"lag": 3}, data_hash="abc", simulated=simulated, seed=2**62 + 1)
    return Example(record=record, extra=extra or {}, **fields)


@pytest.mark.parametrize("french", [False, True])
def test_numbers_keep_their_digits(tmp_path, french):
    result = example()
    path = result.to_csv(tmp_path / "résumé", french=french)
    assert path.name == "résumé.csv"
    assert path.read_bytes().startswith(b"\xef\xbb\xbf")
    style = {"sep": ";", "decimal": ","} if french else {}
    pd.testing.assert_frame_equal(pd.read_csv(path, index_col=0, **style), result.summary())
    workbook = result.to_excel(tmp_path / "résumé", french=french)
    pd.testing.assert_frame_equal(pd.read_excel(workbook, index_col=0), result.summary())


def test_text_is_never_a_formula_in_excel(tmp_path):
    texts = [*FORMULAS, "#N/A"]
    frame = pd.DataFrame({"=B1": texts, "bell": "\a"}, pd.Index(texts, name="=A1"))
    workbook = openpyxl.load_workbook(example({"t": frame}).to_excel(tmp_path / "a.xlsx"))
    assert [cell.value for cell in workbook["t"]["B"]] == ["=B1", *texts]
    types = {cell.data_type for sheet in workbook for row in sheet for cell in row}
    assert not types & {"f", "e"}


@pytest.mark.parametrize("french", [False, True])
@pytest.mark.parametrize("opened_with", ",;")
def test_text_is_never_a_formula_in_csv(tmp_path, french, opened_with):
    frame = pd.DataFrame({"first": FORMULAS, "=B1": FORMULAS})
    path = example({"t": frame}).to_csv(tmp_path / "a.csv", table="t", french=french)
    with path.open(encoding="utf-8-sig", newline="") as stream:
        cells = [cell for row in csv.reader(stream, delimiter=opened_with) for cell in row]
    assert len(cells) > len(FORMULAS)
    assert not [cell for cell in cells if cell.lstrip().startswith(("=", "+", "-", "@"))]


def test_cautions_travel_with_the_figures(tmp_path):
    result = example(simulated=True, findings=(FAILED,), notes=(bilingual("Gap.", "Lacune."),))
    notes = pd.read_csv(result.to_csv(tmp_path / "a.csv"))["notes"]
    for words in ("Simulated data", "Do not base advice", "Poor fit.", "Gap."):
        assert words in notes[0]
    assert notes[1] == "Simulated data. A check failed."
    sheets = pd.read_excel(result.to_excel(tmp_path / "a.xlsx", french=True), sheet_name=None)
    assert list(sheets) == ["summary", "checks", "about"]
    assert sheets["summary"]["notes"].str.contains("simulées.*échec").all()
    assert sheets["checks"]["message"][0] == "Mal ajusté."
    about = sheets["about"]["value"].tolist()
    assert {"Lacune.", 3, str(2**62 + 1), "abc"} <= set(about)
    assert "Tout va bien." not in about
    assert sb.get_language() == "en"


def test_awkward_tables_and_names_are_written(tmp_path):
    index = pd.MultiIndex.from_product([[2001], pd.cut([1], [0, 5])], names=["year", "depth"])
    frame = pd.DataFrame({"year": [pd.NA], "day": pd.Timestamp("2001-12-03")}, index)
    tables = {"a/b" * 20: frame, "A/B" * 20: frame, "about": frame.iloc[:0]}
    workbook = openpyxl.load_workbook(example(tables).to_excel(tmp_path / "a.xlsx"))
    assert len({name.lower()[:31] for name in workbook.sheetnames}) == 5
    assert list(workbook.worksheets[1].values)[1] == (2001, "(0, 5]", None, frame["day"].iloc[0])


def test_refusals_name_the_remedy(tmp_path):
    result, path = example(), tmp_path / "a.csv"
    path.write_bytes(b"mine")
    with pytest.raises(sb.DataError, match="overwrite=True"):
        result.to_csv(path)
    with pytest.raises(sb.DataError, match=r"\.xlsx"):
        result.to_excel(path, overwrite=True)
    with pytest.raises(sb.DataError, match="'summary'"):
        result.to_csv(path, table="draws")
    with pytest.raises(sb.DataError, match="to_csv"):
        example({"t": pd.DataFrame(index=range(2**20))}).to_excel(tmp_path / "b.xlsx")
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"mine"]
