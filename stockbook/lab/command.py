"""The work of `stockbook lab`."""

from collections.abc import Sequence
from pathlib import Path

from stockbook import shipped
from stockbook.core.language import get_language, say
from stockbook.lab import settings, warm_up


def open_lab(folder: Path, *, launch: bool, jupyter_options: Sequence[str]) -> None:
    """Lay out the notebooks in `folder`, and serve them until the user stops the server."""
    assignment = shipped.assignment_in(folder)  # a student's lessons must stay without solutions
    print(
        say(
            "The notebooks are in {folder}. Added: {count}; none was replaced.",
            folder=folder,
            count=0 if assignment else len(shipped.lay_out(folder)),
        ),
        flush=True,
    )
    if not launch:
        return
    print(
        say("JupyterLab is opening in your browser. Keep this window open while you work."),
        flush=True,
    )
    given = {option.partition("=")[0] for option in jupyter_options}
    ours = settings.prepare(folder, assignment[1] if assignment else get_language())
    options = [f"--{name}={value}" for name, value in ours.items() if f"--{name}" not in given]

    from jupyterlab.labapp import LabApp

    with warm_up.in_background():
        LabApp.launch_instance([*options, *jupyter_options])
