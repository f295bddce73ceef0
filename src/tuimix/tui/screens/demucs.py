"""Says what HT Demucs costs, and asks before setting it up or removing it."""

from functools import partial

from textual.app import ComposeResult

from tuimix.analysis.demucs import installation
from tuimix.analysis.demucs.setup import Plan, set_up, usual_plan
from tuimix.analysis.separators.table import improver
from tuimix.problems import Problem
from tuimix.tui.jobs.improving import improve_again
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.screens.picker import Option, Picker
from tuimix.tui.state.job_queue import Job
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.canvas import Canvas
from tuimix.tui.widgets.lines import wrapped
from tuimix.workers.process import WorkerProcess


class DemucsPanel(Picker):
    closed_by = ("demucs",)

    def __init__(self, stack: PanelStack) -> None:
        found, usual = installation.installed(), usual_plan()
        self._about = Canvas()
        self._note = f"Now {installation.status()}" if found else installation.GAIN_AND_COST
        plans = {
            f"Set up {model}: {gives}": usual if model == usual.model else Plan(model, usual.python)
            for model, (gives, _) in installation.MODELS.items()
            if not found or model != found.model
        }
        if usual.python and not found:
            plans["Install another Demucs for tuimix"] = Plan()
        self._summaries = {label: plan.summary for label, plan in plans.items()}
        options = [Option(label, partial(_set_up, stack.ui, p)) for label, p in plans.items()]
        if found:
            again = Option("Improve the tiles that are left", self._again)
            options = [again, *options, Option("Remove it. Its tiles stay", self._remove)]
        super().__init__(stack, "HT Demucs", options)

    def compose(self) -> ComposeResult:
        yield from super().compose()
        yield self._about

    def show(self, width: int, height: int) -> int:
        label = self.found[self.rows.index].label if self.found else ""
        lines = wrapped(self._summaries.get(label, ""), width) + wrapped(self._note, width, "quiet")
        self._about.show(lines[: max(0, height - 2)])
        return super().show(width, height - len(self._about.lines)) + len(self._about.lines)

    def _again(self) -> None:
        for song in self.ui.jam.songs:
            improve_again(self.ui, song)
        self.ui.say("Tiles now improve as they play.")

    def _remove(self) -> None:
        self.ui.improver = None
        self.ui.improvements.clear()
        installation.remove()
        self.ui.say("HT Demucs is removed.")


def _set_up(ui: UiState, plan: Plan) -> None:
    def work(job: Job, worker: WorkerProcess) -> str:
        set_up(plan, job.progress)
        ui.improver = improver()
        ui.improved.clear()
        return "HT Demucs is set up. Tiles now improve as they play."

    if any(not job.song for job in ui.improvements.queue):
        raise Problem(f"HT Demucs is being set up. {ui.keymap.key('cancel')} stops that.")
    ui.improvements.add(Job("HT Demucs", work))
