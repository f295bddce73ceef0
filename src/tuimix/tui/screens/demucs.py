"""Says what HT Demucs costs, and asks before setting it up or removing it."""

from functools import partial

from textual.app import ComposeResult

from tuimix.analysis.demucs import installation
from tuimix.analysis.demucs.setup import Plan, usual_plan
from tuimix.tui.jobs.demucs import improve_again, set_up_demucs
from tuimix.tui.screens.panel import PanelStack
from tuimix.tui.screens.picker import Option, Picker
from tuimix.tui.widgets.canvas import Canvas
from tuimix.tui.widgets.lines import wrapped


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
        options = [Option(label, partial(set_up_demucs, stack.ui, p)) for label, p in plans.items()]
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
        self.ui.demucs = None
        self.ui.improvements.clear()
        installation.remove()
        self.ui.say("HT Demucs is removed.")
