import re

import nbformat
import pytest

from stockbook import shipped
from stockbook.annex.execution import executed


@pytest.fixture
def run_notebook(tmp_path):
    """Execute a user's copy in `tmp_path`, after `edits` to its code."""

    def run(source, language, *, edits=(), then=None):
        notebook = nbformat.reads(shipped.notebook_bytes(source, language).decode(), 4)
        for old, new in dict(edits).items():
            (cell,) = (cell for cell in notebook.cells if old in cell.source)
            cell.source = cell.source.replace(old, new)
        if then:
            notebook.cells.append(nbformat.v4.new_code_cell(then))
        done = executed(notebook, tmp_path)
        outputs = [output for cell in done.cells for output in cell.get("outputs", [])]
        errors = ["\n".join(each.traceback) for each in outputs if each.output_type == "error"]
        assert not errors, errors[0]
        # A user would see these, in red. Stockbook's own warnings about data are meant to be seen.
        printed = "".join(each.text for each in outputs if each.output_type == "stream")
        assert set(re.findall(r"\w+Warning", printed)) <= {"DataWarning"}, printed
        return done

    return run
