"""The panel that holds the steps, and keeps them in line with its folder."""

from collections.abc import Callable
from contextlib import suppress
from os import PathLike
from typing import Any

import ipywidgets as widgets

from stockbook.core.blocks import paragraph
from stockbook.core.display import MIME_TYPE, annex_payload, mime_bundle, to_html
from stockbook.core.errors import DataError, warn
from stockbook.core.files import as_path
from stockbook.core.folder import SETTINGS, Folder
from stockbook.core.language import Text, refusal, say, verbatim
from stockbook.panels.bench import notebook
from stockbook.panels.bench.annex_step import AnnexPanel
from stockbook.panels.bench.routes import STEPS, Choices, Entry
from stockbook.panels.bench.step_bar import STYLE, StepBar, in_words, overall
from stockbook.panels.framework import controls, look
from stockbook.panels.framework.calls import File, Given, Step, lineage
from stockbook.panels.framework.cells import is_rerun
from stockbook.panels.framework.keeping import Place, placed
from stockbook.panels.framework.panel import Panel, State
from stockbook.panels.framework.placing import kept
from stockbook.panels.framework.saved_work import SavedWork
from stockbook.panels.framework.slow_panel import SlowPanel, in_background

NAME = "workbench"
_EXAMPLE = say("Example data: see step 1.")
_USE_THE_ANNEX_STEP = say("The workbench's annex is made in its Annex step.")


class Workbench(Panel):
    """Its panels hold nothing that the folder does not, so they can be made again at any time."""

    def __init__(self, folder: Folder, *, recomputes: bool = False) -> None:
        self._folder, self._recomputes = folder, recomputes
        with placed(self._place(NAME)):
            super().__init__(say("Workbench"), verbatim(""))
        self._choices, self._bar = Choices(), StepBar(self._open_step)
        self._made: dict[str, tuple[Any, Panel]] = {}
        self._entries: list[Entry] = []
        self._annex: AnnexPanel | None = None
        self._step, self._last_seen = "", None
        self._is_building = False

        self._work = SavedWork(self, folder, self._reload)
        self._catch_up = controls.button(say("Bring up to date"), main=True)
        self._on_click(self._catch_up, lambda: in_background(self._bring_up_to_date))
        self._as_code = controls.button(say("Open as a notebook"))
        self._on_click(self._as_code, lambda: in_background(self._open_as_notebook))
        new = self._work.button(say("New"), lambda: self._work.put_in_place({}))
        self._link, self._remark = widgets.HTML(), widgets.HTML()
        self._choice_box, self._body = controls.box([], "choices"), controls.box([])
        self._show_heading()
        files = [self._work.download, self._work.upload, new, self._work.earlier]
        top = controls.box([self._heading, self._catch_up, self._as_code, *files], "top")
        messages = [self._notice, self._work.box, self._link, self._status, self._go_on]
        steps = [self._bar.box, self._choice_box, self._remark, self._body]
        self._widget = widgets.Box([top, *messages, *steps])
        self._widget.add_class("stockbook-panel").add_class("sb-bench")
        self._watch(**self._choices.all)
        self._refresh()

    @property
    def code(self) -> str:
        """The plain calls of every step that is up to date."""
        self._finished()
        with self._held():
            written = notebook.cells(self._entries, self._title_call(), None)
            return "\n\n".join(source for kind, source in written if kind == "code")

    def _title_call(self) -> Any:
        assert self._annex is not None
        return self._annex._title_call()

    def _finished(self) -> Step:
        self._look_again()
        for panel in self._panels("assessment"):
            with suppress(DataError):
                panel._finished()  # which waits for a run
        return super()._finished()

    # Making the panels.

    def _place(self, name: str) -> Place:
        return Place(self._folder, name, in_workbench=True, recomputes=self._recomputes)

    def _plan(self) -> Step:
        """Its own controls only choose the panels, which `_update` then makes."""
        return Given(NAME, None)

    def _update(self) -> None:
        self._folder.settings(NAME)  # a damaged file must stop here, not give a new assessment
        self._planned()
        earlier, self._made, self._is_building = self._made, {}, True

        def make(name: str, factory: Callable[..., Panel], *leaders: Panel) -> Panel:
            followed, panel = earlier.pop(name, (None, None))
            if panel is None or followed != leaders:
                self._drop([panel] if panel else [])
                with placed(self._place(name)):
                    panel = factory(*leaders)
                panel._after_change.append(self._follow_panels)
            self._made[name] = leaders, panel
            return panel

        try:
            self._entries = entries = self._choices.route(make)
            panels = (entry.panel for entry in entries)
            annex = make("annex", lambda *_: AnnexPanel(entries, self._look_again), *panels)
            assert isinstance(annex, AnnexPanel)
            self._annex = annex
        finally:
            self._drop([panel for _, panel in earlier.values()])
            self._is_building = False
        look.write(self._status, [])
        self._last_seen = None
        self._open_step(self._step or self._first_step())

    def _drop(self, panels: list[Panel]) -> None:
        for panel in panels:
            panel._after_change.clear()
            panel._retire()
            for leader in panel._leaders:
                leader._followers.remove(panel)

    def _drop_all(self) -> None:
        self._drop([panel for _, panel in self._made.values()])
        self._made, self._entries, self._annex, self._body.children = {}, [], None, ()

    def _fail(self, error: Exception) -> None:
        self._drop_all()
        self._bar.show(self._states(), "")
        super()._fail(error)

    def _retire(self) -> None:
        with self._held():
            self._drop_all()
            super()._retire()

    # Keeping in line with the folder.

    def _reload(self) -> None:
        self._drop_all()
        self._folder.mark_seen()
        self._read_again()

    def _look_again(self) -> bool:
        """Take up what another window or program has changed. Says whether anything had."""
        with self._held():
            is_there = (self._folder.path / SETTINGS).exists() and not self._keeper.is_stopped
            if changed := is_there and self._folder.changed_elsewhere():
                self._reload()
            return changed

    def _bring_up_to_date(self) -> None:
        for entry in self._entries:
            if isinstance(entry.panel, SlowPanel):
                entry.panel._bring_up_to_date()

    def _open_as_notebook(self) -> None:
        def write() -> Text:
            if missing := [e.panel._title for e in self._entries if e.panel._is_wanting]:
                warn(
                    say("These have no current result, and are left out: {titles}.", titles=missing)
                )
            path = notebook.write_notebook(self._entries, self._title_call(), self._folder)
            self._link.value = notebook.link_to(path)
            controls.show(self._link, self._link.value)
            return say(
                "The code is in “{path}”.",
                path=path.relative_to(self._folder.path.parent).as_posix(),
            )

        self._bring_up_to_date()
        self._work.do(write)

    # Showing.

    def _panels(self, step: str) -> list[Panel]:
        if step == "annex":
            return [self._annex] if self._annex else []
        return [entry.panel for entry in self._entries if entry.step == step]

    def _states(self) -> dict[str, State]:
        return {step: overall(panel._state for panel in self._panels(step)) for step in STEPS}

    def _first_step(self) -> str:
        """The result, if there is one, and otherwise where the work was left."""
        waiting = (entry.step for entry in self._entries if entry.panel._is_wanting)
        return min(next(waiting, "assessment"), "assessment", key=list(STEPS).index)

    def _open_step(self, step: str) -> None:
        with self._held():
            self._step = step
            if not self._updating and self._look_again():
                return
            panels = self._panels(step)
            self._show_choices(step, panels)
            is_empty = self._entries and not panels
            look.write(self._remark, [paragraph(self._choices.why_empty(step))] if is_empty else [])
            self._body.children = [panel._widget for panel in panels]
            self._work.clear()
            controls.show(self._link, False)
            self._follow_panels()
            self._draw()

    def _show_choices(self, step: str, panels: list[Panel]) -> None:
        """The method stands under the plain questions, and takes no height from the result."""
        choices = self._choices.of(step)
        if step == "assessment" and panels:
            side = panels[0]._side
            side.children, choices = [*dict.fromkeys([*side.children, *choices])], []
        self._choice_box.children = choices
        controls.show(self._choice_box, choices)

    def _show_heading(self) -> None:
        """The folder may bear the name of the user's stock while it still holds the example."""
        data = (panel._current for panel in self._panels("data") if panel._current)
        is_example = any(not any(isinstance(s, File) for s in lineage(step)) for step in data)
        remark = _EXAMPLE if is_example else ""
        heading = look.heading_markup(self._folder.path.name, remark)
        self._heading.value = f"{heading}<style>{STYLE}</style>"

    def _follow_panels(self) -> None:
        if self._is_building or not self._entries:
            return
        self._show_heading()
        states = self._states()
        self._bar.show(states, self._step)
        self._as_code.disabled = "working" in states.values()
        controls.show(self._catch_up, any(_waits_for_run(e.panel) for e in self._entries))
        seen: Any = (states, [panel._current for _, panel in self._made.values()])
        if seen != self._last_seen:
            (fit,), (checked,) = self._panels("assessment"), self._panels("diagnostics")
            self._last_seen, self._current = seen, checked._current or fit._current
            self._reason = fit._reason
            self._announce()

    def _redraw(self) -> None:
        """Each panel draws itself."""

    def _draw(self) -> None:
        for _, panel in self._made.values():
            panel._visible = self._visible and panel in self._panels(self._step)
            if panel._visible:
                panel._draw()

    def _keep_results(self) -> None:
        """Each panel keeps its own."""

    def _show_notice(self) -> None:
        """A panel of another step may be the one that could not write."""
        troubles = (panel._keeper.trouble for panel in (self, *(p for _, p in self._made.values())))
        told = [paragraph(text, "fail") for text in dict.fromkeys(filter(None, troubles))]
        if self._folder.read_only:
            told = [paragraph(say("Read only: no change is saved."), "warn")]
        if self._keeper.is_stopped:
            told = [paragraph(self._copies.notice or "", "warn")]
        look.write(self._notice, told[:1])

    def _view(self) -> dict[str, Any]:
        self._visible = True
        return super()._view()

    def _payload(self) -> dict[str, Any]:
        parts = self._annex.whole() if self._annex else self._annexed()
        return annex_payload([], []) | {"parts": parts}

    def _stored_payload(self) -> dict[str, Any]:
        """Whoever exports the notebook opens the folder, unless its results are being remade."""
        if self._recomputes:
            return self._payload()
        return mime_bundle([paragraph(_USE_THE_ANNEX_STEP, "warn")])[MIME_TYPE] | {NAME: True}

    def _still(self) -> str:
        states = (f"{STEPS[step]} {in_words(state)}" for step, state in self._states().items())
        shown = [*self._panels("assessment"), *(p for p in self._panels("advice")[:1] if p.ready)]
        head = to_html([paragraph(f"{self._folder.path.name} · {' · '.join(states)}")])
        return head + "".join(panel._still() for panel in reversed(shown))


def _waits_for_run(panel: Panel) -> bool:
    return isinstance(panel, SlowPanel) and panel._can_run


@kept
def workbench(folder: str | PathLike[str], *, run: bool = False, read_only: bool = False) -> Panel:
    """Every step from data to annex in one panel, with all its work kept in `folder`.

    Args:
        folder: created if need be. One that holds an assessment opens as it was left.
        run: compute at once whatever is out of date.
        read_only: look at an assessment, such as a student's, and change nothing in its folder.

    The result is the assessment, with the checks of its diagnostics once these are run.
    """
    path = as_path(folder)
    if read_only and not (path / SETTINGS).is_file():
        raise no_assessment_in(path)
    bench = Workbench(Folder(path, read_only=read_only or is_rerun()), recomputes=is_rerun())
    if run or is_rerun():
        bench._bring_up_to_date()
    return bench


def no_assessment_in(path: Any) -> DataError:
    """The error for a folder that no workbench has written."""
    return refusal(
        "“{path}” holds no workbench's assessment.",
        "Give the folder that a workbench was opened on, or its zip. For a notebook's panels, give "
        "the notebook.",
        path=path,
    )
