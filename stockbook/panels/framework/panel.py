"""What panels share: one current result, the panels that follow it, and its place in a folder."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal

import ipywidgets as widgets
from IPython.display import display

from stockbook.core.blocks import Block, paragraph
from stockbook.core.digest import digests_of
from stockbook.core.display import MIME_TYPE, annex_payload, mime_bundle, to_html
from stockbook.core.errors import DataError
from stockbook.core.language import Text, get_language, quoted, say, using_language
from stockbook.core.result import Result
from stockbook.core.wording import naming_controls
from stockbook.panels.framework.calls import Given, Step, lineage, script
from stockbook.panels.framework.controls import box, button, show
from stockbook.panels.framework.display import Display, Page, Sheet
from stockbook.panels.framework.keeping import Keeper
from stockbook.panels.framework.look import explained, heading_markup, write
from stockbook.panels.framework.outputs import Copies
from stockbook.panels.framework.settings import Controls

State = Literal["done", "caution", "failing", "outdated", "working", "to do", "skipped"]

# Cells, widget events and background runs each have their own thread.
_LOCK = threading.RLock()
_BY_VERDICT: dict[str, State] = {"pass": "done", "warn": "caution", "fail": "failing"}


class Waiting(DataError):
    """Nothing is wrong, but something else must be done first."""


class Skipped(Waiting):
    """There is nothing for this panel to do, nor for those that follow it."""


class Panel:
    """A form over one of stockbook's functions. The functions of `sb.panels` make them.

    Give a panel, in place of its result, to another panel, which then follows it.
    """

    def __init__(self, title: Text, purpose: Text) -> None:
        self._title, self._language = title, get_language()
        self._heading, self._status = widgets.HTML(heading_markup(title, purpose)), widgets.HTML()
        self._display = Display(self._held, self._reworded)
        self._named: dict[str, Any] = {}
        self._keeper = Keeper(self._controls)
        self._leaders: list[Panel] = []
        self._followers: list[Panel] = []
        self._lost: set[Panel] = set()  # leaders that the notebook no longer has
        self._given: list[Given] = []
        self._outside: list[Callable[[], bool]] = []  # each says whether an input has changed
        self._left_behind: Text | None = None
        self._current: Step | None = None
        self._reason = say("Press Run.")
        self._lack: State = "to do"
        self._has_run = self._keeper.has_results
        self._updating = self._visible = self._is_drawn = False
        self._host: Panel | None = None  # the panel that this one is shown inside
        self._copies, self._notice = Copies(self._keeper), widgets.HTML()
        self._go_on = button(say("Go on with these settings"))
        self._on_click(self._go_on, self._changed)
        self._after_change: list[Callable[[], Any]] = []

    @property
    def ready(self) -> bool:
        """Whether there is a result that goes with the settings and data shown."""
        return self._current is not None

    @property
    def result(self) -> Any:
        """What the panel shows. If that is out of date or has failed, a `DataError` says why."""
        return self._finished().value

    @property
    def code(self) -> str:
        """The plain calls that give `result`, which the last of them assigns."""
        with using_language(self._language):
            return script(self._finished())

    def __repr__(self) -> str:
        return f"<{self._title}>"

    @property
    def _state(self) -> State:
        if self._current is None:
            return self._lack
        result = self._current.value
        return _BY_VERDICT[result.verdict] if isinstance(result, Result) else "done"

    @property
    def _is_wanting(self) -> bool:
        """Whether it has no current result, and should have one."""
        return not self.ready and self._lack != "skipped"

    # What a kind of panel defines.

    def _plan(self) -> Step:
        """The call that the controls describe. It may also adapt the controls to new data."""
        raise NotImplementedError

    def _controls(self) -> Controls:
        """Those now in force, whose values are kept. One that sets an argument bears its name."""
        return self._named

    def _pages(self, result: Any) -> dict[Text, Page]:
        return {}

    def _sheet(self, result: Any) -> Sheet:
        return Sheet(result._blocks(), result._records(), self._pages(result), result)

    def _shown(self) -> Step | None:
        """The step whose value the sheet is of."""
        return self._current

    def _lead(self, result: Any) -> list[Block]:
        """What stands above the result on screen, and not in an annex."""
        return []

    # Building.

    def _follow(self, source: Any, name: str) -> Callable[[], Step]:
        """A function that gives the present step of a panel or of a plain object."""
        if not isinstance(source, Panel):
            given = source if isinstance(source, Step) else Given(name, source)
            self._given += [given] if isinstance(given, Given) else []
            return lambda: given
        position = len(self._leaders)
        self._leaders.append(source)
        return lambda: self._step_of(self._leaders[position])

    def _step_of(self, leader: "Panel") -> Step:
        if leader in self._lost:
            raise Waiting(
                say(
                    "The panel “{title}” that this one followed is no longer in the notebook.",
                    "Run this cell again.",
                    title=leader._title,
                )
            )
        if leader._current is not None:
            return leader._current
        if leader._lack == "skipped":
            raise Skipped(leader._reason)
        raise Waiting(
            say(
                "Waiting for the panel “{title}”, which has no current result.",
                title=leader._first_wanting()._title,
            )
        )

    def _first_wanting(self) -> "Panel":
        """The panel to turn to: the earliest that this one waits for, or else itself."""
        for leader in self._leaders:
            if leader._is_wanting and leader not in self._lost:
                return leader._first_wanting()
        return self

    def _watch(self, *controls: widgets.Widget, **always_kept: widgets.Widget) -> None:
        self._named |= always_kept
        for control in (*controls, *always_kept.values()):
            control.observe(self._changed, "value")

    def _on_click(self, button: widgets.Button, action: Callable[[], Any]) -> None:
        def clicked(_: Any) -> None:
            with self._held():
                action()

        button.on_click(clicked)

    def _open(
        self,
        side: Sequence[widgets.Widget],
        *,
        above: Sequence[widgets.Widget] = (),
        below: Sequence[widgets.Widget] = (),
    ) -> None:
        """Lay the panel out, with its controls at the `side` of its results, and fill it."""
        main = box([self._status, self._go_on, self._display.box], "main")
        self._side = box(side, "side")
        columns = box([self._side, main] if side else [main], "columns")
        self._widget = widgets.Box([self._heading, self._notice, *above, columns, *below])
        self._widget.add_class("stockbook-panel")
        for leader in self._leaders:
            leader._followers.append(self)
        self._refresh()

    def _hand_over(self, successor: "Panel | None") -> None:
        """Its cell was run again or deleted. Its followers go to the panel that took its place."""
        with self._held():
            for inner, next_inner in zip(
                self._hosted(), successor._hosted() if successor else (), strict=False
            ):
                inner._hand_over(next_inner)
            for follower in [each for each in self._followers if not each._keeper.is_stopped]:
                if successor is None:
                    follower._lost.add(self)
                else:
                    follower._leaders = [successor if p is self else p for p in follower._leaders]
                    self._followers.remove(follower)
                    successor._followers.append(follower)
                follower._refresh()

    def _retire(self) -> None:
        """Leave the folder and the annex to another panel."""
        with self._held():
            self._copies.retire(self._title)
            self._keeper.stop()
            self._visible &= self._copies.any_left()
            self._show_notice()
            for inner in self._hosted():
                inner._retire()

    def _hosted(self) -> "list[Panel]":
        return [each for each in self._followers if each._host is self]

    # Keeping up with the controls.

    @contextmanager
    def _held(self) -> Iterator[None]:
        with _LOCK, using_language(self._language):
            yield

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Set controls without that counting as a change by the user."""
        before, self._updating = self._updating, True
        try:
            yield
        finally:
            self._updating = before

    def _changed(self, change: Any = None) -> None:
        """The user has set a control."""
        with self._held():
            if not self._updating:
                self._keeper.note_change(has_data=all(each.ready for each in self._leaders))
                self._refresh()

    def _look_again(self) -> bool:
        """Take up what another program has changed in a file. Says whether anything had."""
        with self._held():
            changed = [leader._look_again() for leader in self._leaders]
            if is_own := any(has_changed() for has_changed in self._outside):
                self._refresh()
            return is_own or any(changed)

    def _read_again(self, *, forget: bool = False) -> None:
        """Show the settings that the folder now has, or `forget` them for the cell's own."""
        with self._held():
            if forget:
                self._keeper.forget_settings()
            with self._quietly():
                self._keeper.read_again(self._plan)
            self._refresh()
            for inner in self._hosted():
                inner._read_again(forget=forget)

    def _refresh(self) -> None:
        with self._held():
            if self._updating:
                return
            try:
                with self._quietly():
                    self._current = None
                    self._update()
            except Exception as error:
                self._fail(error)
            except KeyboardInterrupt:
                self._withhold(say("Interrupted.", context="a computation"), "warn")
                raise

    def _update(self) -> None:
        self._accept(self._computed(self._planned()))

    def _computed(self, step: Step) -> Step:
        # Each in turn, since a result that was kept asks for no step before it, nor its warnings.
        for each in self._own(step):
            each.value  # noqa: B018
        return step

    def _planned(self) -> Step:
        """The plan under the saved settings, with any result that was kept for it."""
        if self._left_behind:
            raise Waiting(self._left_behind)
        try:
            unmet = self._keeper.restore(self._plan) if self._keeper.wanted else []
            show(self._go_on, unmet)
            if unmet:
                raise DataError(self._no_longer_apply(unmet))
            step = self._plan()
        finally:
            self._keeper.keep_settings()
        self._keeper.recall(self._own(step))
        return step

    def _no_longer_apply(self, names: Sequence[str]) -> Text:
        labels = self._labels()
        return say(
            "These saved settings no longer apply, since a file is missing or the data have "
            "changed: {names}.",
            "Check the controls, then go on.",
            names=[quoted(labels.get(name, name)) for name in names],
        )

    def _own(self, last: Step) -> list[Step]:
        return lineage(last, stop=[leader._current for leader in self._leaders])

    def _accept(self, step: Step) -> None:
        self._current, self._has_run = step, True
        write(self._status, [])
        self._announce()

    def _fail(self, error: Exception) -> None:
        self._display.clear()
        if isinstance(error, Skipped):
            self._withhold(error.text, "plain", "skipped")
        elif isinstance(error, Waiting):
            self._withhold(error.text, "warn")
        else:
            self._withhold(explained(error), "fail", "failing")

    def _withhold(self, reason: Text, tone: str, lack: State | None = None) -> None:
        self._current, self._reason = None, reason
        self._lack = lack or ("outdated" if self._has_run else "to do")
        self._display.fade()
        write(self._status, [paragraph(self._reworded(reason), tone)])
        self._announce()

    def _announce(self) -> None:
        # Followers drop their results first, so none is out of date even while this one draws.
        self._outdate_followers()
        try:
            self._redraw()
        finally:
            for follower in list(self._followers):
                follower._refresh()
            self._keep()

    def _keep(self) -> None:
        host = self._host or self
        self._keep_results()
        host._store()
        self._show_notice()
        for told in host._after_change:
            told()

    def _keep_results(self) -> None:
        self._keeper.keep_results(self._own(self._current) if self._current else [])

    def _outdate_followers(self) -> None:
        for follower in self._followers:
            follower._current = None
            follower._outdate_followers()

    def _finished(self) -> Step:
        with _LOCK:
            self._look_again()
            if self._current is None:
                raise DataError(self._no_result())
            return self._current

    def _no_result(self) -> Text:
        return say(
            "The panel “{title}” has no current result. {reason}",
            title=self._title,
            reason=self._reason,
        )

    # Showing.

    def _labels(self) -> dict[str, str]:
        described = {n: getattr(c, "description", "") for n, c in self._controls().items()}
        return {name: label for name, label in described.items() if label}

    def _reworded(self, message: Text) -> str:
        return naming_controls(message, self._labels())

    def _redraw(self) -> None:
        """Charts cost more than most fits, so a panel that nobody sees draws none."""
        self._is_drawn = False
        if (self._host or self)._visible:
            self._draw()

    def _draw(self) -> None:
        if self._current is not None and not self._is_drawn:
            result, self._is_drawn = self._current.value, True
            write(self._status, self._lead(result))
            sheet = self._sheet(result)
            sheet.blocks += self._warnings(self._current, sheet.blocks)
            self._display.draw(sheet, script(self._current))

    def _warnings(self, last: Step, blocks: Sequence[Block]) -> list[Block]:
        """Those raised by this panel's own calls, unless the result already tells them."""
        told = [getattr(block, "text", "") for block in blocks]
        told += [cell for block in blocks for row in getattr(block, "rows", ()) for cell in row]
        raised = dict.fromkeys(text for step in self._own(last) for text in step.warnings)
        return [paragraph(text, "warn") for text in raised if str(text) not in told]

    def _annexed(self) -> list[dict[str, Any]]:
        if self._current is None:
            return [mime_bundle([paragraph(self._no_result(), "warn")])[MIME_TYPE]]
        self._draw()
        digests = digests_of((self._shown() or self._current).value)
        return [*self._display.outputs(), annex_payload([], [], digests)]

    def _payload(self) -> dict[str, Any]:
        payloads, merged = self._annexed(), annex_payload([], [])
        for key in ("blocks", "records", "digests"):
            merged[key] = [each for payload in payloads for each in payload[key]]
        return merged

    def _stored_payload(self) -> dict[str, Any]:
        return self._payload()

    def _still(self) -> str:
        """The result as a reopened notebook shows it."""
        if self._current is None:
            return to_html([paragraph(self._reworded(self._no_result()), "warn")])
        self._draw()
        return self._status.value + self._display.still()

    def _store(self) -> None:
        if self._copies.any_left() and not self._keeper.is_stopped:
            self._copies.update(self._title, self._still(), self._stored_payload())

    def _show_notice(self) -> None:
        notices = [(self._keeper.trouble, "fail"), (self._copies.notice, "warn")]
        write(self._notice, [paragraph(text, tone) for text, tone in notices if text])

    def _view(self) -> dict[str, Any]:
        self._visible |= not self._keeper.in_workbench  # there, the open step decides
        self._draw()
        return dict(self._widget._repr_mimebundle_()) | {"text/plain": repr(self)}

    def _repr_mimebundle_(self, include: Any = None, exclude: Any = None) -> dict[str, Any]:
        with self._held():
            return self._view() | {MIME_TYPE: self._payload()}

    def _ipython_display_(self) -> None:
        # The notebook's copy is an output of its own: updating the widget's would rebuild the
        # slider under the user's finger.
        with self._held():
            # A notebook that is not trusted shows no widget, but falls back on this empty page.
            unseen = {"text/html": "<div hidden></div>", MIME_TYPE: annex_payload([], [])}
            display(self._view() | unseen, raw=True)
            self._copies.add(self._title, self._still(), self._stored_payload())
            self._show_notice()
