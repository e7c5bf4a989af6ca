"""Panels whose work takes long enough to need Run, Stop and a progress bar."""

import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from contextvars import Context, ContextVar
from dataclasses import dataclass, field
from typing import Any

import ipywidgets as widgets

from stockbook.core.language import Text, say, using_language
from stockbook.core.progress import reporting_to
from stockbook.panels.framework.calls import Call, Step
from stockbook.panels.framework.controls import box, button, show
from stockbook.panels.framework.panel import Panel

RUN = say("Run")
_WORKING = say("Working…")

# Compiling is not thread-safe, and a run that was stopped goes on until it next reports progress.
_ONE_AT_A_TIME = threading.Lock()
_in_background: ContextVar[bool] = ContextVar("in_background", default=False)


class _Abandoned(BaseException):
    """Not an `Exception`, which the work might catch and go on."""


@dataclass(eq=False)
class _Job:
    step: Step
    over: threading.Event = field(default_factory=threading.Event)


def in_background(work: Callable[..., Any], *arguments: Any) -> None:
    """Start a thread whose runs show their progress in their panels."""
    context = Context()
    context.run(_in_background.set, True)
    threading.Thread(target=context.run, args=(work, *arguments), daemon=True).start()


class SlowPanel(Panel):
    """A change makes the result out of date, and Run computes a new one in the background."""

    def __init__(self, title: Text, purpose: Text, action: Text = RUN) -> None:
        super().__init__(title, purpose)
        self._action, self._is_planned = action, False
        self._job: _Job | None = None
        self._run_button = button(action, main=True)
        self._stop_button = button(say("Stop"))
        self._buttons = box([self._run_button, self._stop_button], "row")
        self._progress = widgets.FloatProgress(min=0, max=1)
        self._on_click(self._run_button, self._start)
        self._on_click(self._stop_button, self._stop)
        self._set_job(None)

    def _open(
        self,
        side: Sequence[widgets.Widget],
        *,
        run: bool = False,
        after: Sequence[widgets.Widget] = (),
        **more: Any,
    ) -> None:
        super()._open([*side, self._buttons, self._progress, *after], **more)
        if run or (self._keeper.recomputes and self._has_run):
            self._bring_up_to_date()

    @property
    def _can_run(self) -> bool:
        """Whether Run is all that it lacks."""
        return self._is_planned and not self.ready and not self._job

    def _bring_up_to_date(self) -> None:
        """Run in this thread, or wait for the run under way, unless there is a current result."""
        with self._held():
            job = self._new_job() if self._can_run else None
        if job:
            self._work(job)
        self._wait()

    def _wait(self) -> None:
        while job := self._job:
            job.over.wait(0.1)

    def _fail(self, error: Exception) -> None:
        self._is_planned = False
        super()._fail(error)

    def _is_slow(self, step: Step) -> bool:
        return any(isinstance(each, Call) and not each.is_settled for each in self._own(step)[-1:])

    def _update(self) -> None:
        self._set_job(None)
        step, self._is_planned = self._planned(), True
        if not self._is_slow(step):
            self._accept(self._computed(step))
            return
        if self._has_run:
            reason = say(
                "Out of date: the settings or the data have changed. Press {action}.",
                action=self._action,
            )
        else:
            reason = say("Check the settings, then press {action}.", action=self._action)
        self._withhold(reason, "warn" if self._has_run else "plain")

    def _finished(self) -> Step:
        # A cell run just after a click on Run means the result of that run.
        self._wait()
        return super()._finished()

    def _set_job(self, job: _Job | None) -> None:
        earlier, self._job = self._job, job
        if earlier:
            earlier.over.set()
        self._run_button.disabled, self._stop_button.disabled = bool(job), not job
        self._progress.value, self._progress.description = 0, str(_WORKING)
        show(self._progress, job)

    def _new_job(self) -> _Job | None:
        try:
            with self._quietly():
                job, self._is_planned = _Job(self._planned()), True
        except Exception as error:
            self._fail(error)
            return None
        self._set_job(job)
        self._withhold(_WORKING, "plain", "working")
        return job

    def _start(self) -> None:
        self._look_again()
        if job := self._new_job():
            in_background(self._work, job)

    def _retire(self) -> None:
        with self._held():
            super()._retire()
            self._stop()

    def _stop(self) -> None:
        if self._job:
            self._set_job(None)
            reason = say("Stopped. Press {action} to start again.", action=self._action)
            self._withhold(reason, "warn")

    def _work(self, job: _Job) -> None:
        def report(label: Text, share: float) -> None:
            if job.over.is_set():
                raise _Abandoned
            self._progress.description, self._progress.value = str(label), round(share, 2)

        try:
            # While its cell is still running, the panel is not on screen, and the text bar serves.
            listening = reporting_to(report) if _in_background.get() else nullcontext()
            with _ONE_AT_A_TIME, using_language(self._language), listening:
                report(_WORKING, 0)
                job.step.value  # noqa: B018
            with self._held():
                if self._job is job:
                    self._accept(job.step)
                    self._set_job(None)
        except _Abandoned:
            pass
        except Exception as error:
            with self._held():
                if self._job is job:
                    self._set_job(None)
                    self._fail(error)
        finally:
            with self._held():
                if self._job is job:
                    self._stop()
