"""An assessment computed again from its folder's data and settings, for `stockbook annex`."""

from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from stockbook.annex.export import Annex
from stockbook.core.errors import DataError
from stockbook.core.files import open_for_reading
from stockbook.core.folder import Folder
from stockbook.core.language import get_language, refusal, using_language
from stockbook.core.limits import MAX_UNPACKED_BYTES
from stockbook.core.packing import replace, unpacked
from stockbook.panels.bench.routes import STEPS
from stockbook.panels.bench.workbench import NAME, Workbench, no_assessment_in


def annex_of(path: Path, language: str | None) -> Annex:
    """No saved result is used, and nothing is written. `path` is a folder or its zip."""
    with ExitStack() as stack:
        place = path
        if not path.is_dir():
            with open_for_reading(path) as stream:
                files = unpacked(stream.read(MAX_UNPACKED_BYTES + 1), path.name)
            place = Path(stack.enter_context(TemporaryDirectory()))
            replace(Folder(place), files)
        folder = Folder(place, read_only=True)
        if folder.settings(NAME) is None:
            raise no_assessment_in(path)
        with using_language(language or folder.language() or get_language()):
            return _annex(Workbench(folder, recomputes=True))


def _annex(bench: Workbench) -> Annex:
    bench._bring_up_to_date()
    if bench._annex is None:
        raise DataError(bench._reason)
    for entry in bench._entries:
        if entry.panel._is_wanting:
            raise refusal(
                "The step “{step}” has no result, so no annex was written. {reason} Open the "
                "assessment in the workbench to put this right.",
                step=STEPS[entry.step],
                reason=entry.panel._reworded(entry.panel._reason),
            )
    annex: Annex = bench._annex._annex_call().value
    return annex
