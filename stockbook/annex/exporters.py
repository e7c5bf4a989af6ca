"""nbconvert exporters, which JupyterLab lists under File > Save and Export Notebook As."""

from pathlib import Path
from typing import Any

from nbconvert.exporters import Exporter
from traitlets import default

from stockbook.core.language import verbatim


class _AnnexExporter(Exporter):
    _format = ""

    @default("file_extension")
    def _extension(self) -> str:
        return f".{self._format}"

    def from_notebook_node(self, nb: Any, resources: Any = None, **kw: Any) -> tuple[Any, Any]:
        """The annex, as text for HTML and otherwise as bytes, and nbconvert's resources."""
        # The server loads every exporter to build its menu, which should not cost pandas.
        from stockbook.annex.export import typeset
        from stockbook.annex.notebook import language_of, read_document
        from stockbook.core.errors import DataError
        from stockbook.core.language import using_language

        notebook, resources = super().from_notebook_node(nb, resources, **kw)
        about = resources["metadata"]
        with using_language(language_of(notebook)):
            try:
                document = read_document(notebook, Path(about.get("path") or "."), about["name"])
                content = typeset(document, self._format)
            except DataError as error:
                # The server prints the message later, and its own language may be another.
                raise DataError(verbatim(str(error))) from None
        return (content.decode("utf-8") if self._format == "html" else content), resources


class HtmlAnnexExporter(_AnnexExporter):
    """An annex as one self-contained web page: `jupyter nbconvert --to annex`."""

    _format = "html"
    export_from_notebook = "Annex (HTML)"
    output_mimetype = "text/html"


class WordAnnexExporter(_AnnexExporter):
    """An annex as an editable Word document: `jupyter nbconvert --to annex_docx`."""

    _format = "docx"
    export_from_notebook = "Annex (Word)"
    output_mimetype = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"


class PdfAnnexExporter(_AnnexExporter):
    """An annex as an A4 PDF: `jupyter nbconvert --to annex_pdf`."""

    _format = "pdf"
    export_from_notebook = "Annex (PDF)"
    output_mimetype = "application/pdf"
