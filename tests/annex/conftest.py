import io
from dataclasses import dataclass

import docx
import numpy as np
import pandas as pd
import pypdf
import pytest
from bs4 import BeautifulSoup
from messages import bilingual
from nbformat import v4

import stockbook as sb
from stockbook.charts import figure
from stockbook.core.checks import Check
from stockbook.core.record import new_record
from stockbook.core.result import Result, summary_frame


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Estimate(Result):
    name: str

    def summary(self):
        return summary_frame({"MSY": (3456.7, 2900.0, 4100.0)})

    def _title(self):
        return bilingual(f"Fit of {self.name}", f"Ajustement de {self.name}")


class Make:
    """Small results, and notebooks that look as if they had been run."""

    def stock(self, name="Gamba"):
        catch = pd.Series(np.arange(1000.0, 1008.0), index=range(2000, 2008))
        return sb.Stock(catch, catch / 8, name=name)

    def result(self, name="Gamba", *, status="pass", seed=4242, simulated=False):
        record = new_record(
            "bayes_fox", {}, data_hash="abc123def456", simulated=simulated, seed=seed
        )
        check = Check(
            "rhat", bilingual("Convergence", "Convergence"), status, 1.0, bilingual("Seen.", "Vu.")
        )
        return Estimate(record=record, findings=(check,), name=name)

    def chart(self, caption="Catch by year.", *sources):
        line = figure.base(pd.DataFrame({"x": [1, 2], "y": [3, 4]})).mark_line()
        return figure.finish(line.encode(x="x:Q", y="y:Q"), bilingual(caption, caption), *sources)

    def cell(self, *shown, source="secret_code()", tags=()):
        outputs = []
        for each in shown:
            bundle = each if isinstance(each, dict) else each._repr_mimebundle_()
            is_output = "output_type" in bundle
            outputs.append(bundle if is_output else v4.new_output("display_data", bundle))
        return v4.new_code_cell(source, outputs=outputs, metadata={"tags": list(tags)})

    def notebook(self, *parts):
        cells = []
        for position, part in enumerate(parts, 1):
            if isinstance(part, str):
                part = v4.new_markdown_cell(part)
            elif not (isinstance(part, dict) and "cell_type" in part):
                part = self.cell(part)
            if part.cell_type == "code":
                part.execution_count = position
            cells.append(part)
        return v4.new_notebook(cells=cells)

    def annex(self, *parts, **options):
        return sb.report.from_notebook(self.notebook(*parts), **options)


class Read:
    """An annex opened by libraries that had no part in writing it."""

    def html(self, annex):
        return BeautifulSoup(annex.to_bytes("html"), "html.parser")

    def docx(self, annex):
        return docx.Document(io.BytesIO(annex.to_bytes("docx")))

    def pdf(self, annex):
        return pypdf.PdfReader(io.BytesIO(annex.to_bytes("pdf")))

    def text(self, annex, format="html"):
        if format == "html":
            text = self.html(annex).body.get_text(" ")
        elif format == "docx":
            paragraphs = self.docx(annex).element.xpath("//w:p")
            text = " ".join("".join(p.xpath(".//w:t/text()")) for p in paragraphs)
        else:
            text = " ".join(page.extract_text() for page in self.pdf(annex).pages)
        return " ".join(text.split())


@pytest.fixture(scope="session")
def make():
    return Make()


@pytest.fixture(scope="session")
def read():
    return Read()


@pytest.fixture(params=["html", "docx", "pdf"])
def format(request):
    return request.param
