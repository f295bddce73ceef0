"""The scenes, and the timeline that plays them one after another."""

import time
from collections.abc import Callable

from tuimix.jam import MAX_STEP_BARS, Jam, Step
from tuimix.music import KINDS
from tuimix.text import counted, minutes
from tuimix.tui.screens.panel import DOWN, LEFT, RIGHT, UP, Panel, step_of
from tuimix.tui.screens.prompt import Prompt
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, Span, Target, padded, window, wrapped

_FIRST_BARS = 4
_ANSWER_SECONDS = 2


class Timeline(Panel):
    def __init__(self, ui: UiState) -> None:
        super().__init__(ui)
        self._row = 0
        # Edits build on the last one sent, until the engine has caught up with it.
        self._steps = ui.jam.timeline
        self._trusted_until = 0.0

    def _follow(self, jam: Jam) -> None:
        if jam.timeline == self._steps or time.monotonic() > self._trusted_until:
            self._steps, self._trusted_until = jam.timeline, 0.0
        self._row = max(0, min(self._row, len(self._steps) - 1))

    def title(self) -> str:
        jam = self.ui.jam
        bars = sum(step.bars for step in jam.timeline)
        length = minutes(bars * jam.beats_per_bar * 60 / jam.bpm)
        return f"Timeline · {counted(bars, 'bar')} · {length}"

    def hints(self) -> list[tuple[str, str]]:
        return [
            ("1-9", "add scene"),
            ("←→", "bars"),
            ("enter", "play" if self.ui.state.step is None else "stop"),
            ("x", "remove"),
            ("JK", "reorder"),
            ("n", "name"),
            ("[]", "other scene"),
        ]

    def lines(self, width: int, height: int) -> list[Line]:
        jam = self.ui.jam
        self._follow(jam)
        if not jam.scenes:
            key = self.ui.keymap.key("store")
            advice = f"No scenes yet. Turn some loops on, and press {key} to store them as one."
            return wrapped(advice, width, "quiet")
        listed = "   ".join(f"{scene.number} {scene.label}" for scene in jam.scenes)
        scenes = wrapped(f"Add:  {listed}", width, "quiet")[: max(0, min(2, height - 2))]
        rows = window(len(self._steps), self._row, max(1, height - len(scenes)))
        steps = [self._step(jam, index, width) for index in rows]
        return (steps or [(Span("Press a scene's number to add it."),)]) + scenes

    def _step(self, jam: Jam, index: int, width: int) -> Line:
        step, current = self._steps[index], index == self._row
        scene = jam.scene(step.scene)
        start, total = (sum(s.bars for s in steps) for steps in (self._steps[:index], self._steps))
        room = max(4, width - 30)
        left = round(start / total * room)
        length = max(1, round((start + step.bars) / total * room) - left)
        spans = (
            Span("▸" if current else " ", "accent bold"),
            Span(f" {padded(scene.label if scene else '', 14)}", "text" + " reverse" * current),
            Span(f" {counted(step.bars, 'bar'):>8} ", "quiet"),
            Span("▶ " if index == self.ui.state.step else "  ", "good"),
            Span("·" * left, "faint"),
            Span("■" * length, KINDS[step.scene * 4 % len(KINDS)]),
            Span("·" * (room - left - length), "faint"),
        )
        return tuple(span._replace(target=("step", index)) for span in spans)

    def key(self, key: str) -> bool:
        jam = self.ui.jam
        self._follow(jam)
        if key == "enter":
            self.ui.post("timeline")
        elif key in tuple("1234567890") and jam.scenes:
            self._add(jam, int(key) or 10)
        elif self.ui.keymap.command(key) == "arrange":
            self.ui.open(None)
        else:
            return bool(self._steps) and self._edit(jam, key)
        return True

    def _add(self, jam: Jam, number: int) -> None:
        if jam.scene(number) is None:
            self.ui.say(f"There is no scene {number} yet.")
            return
        steps = list(self._steps)
        self._row += bool(steps)
        steps.insert(self._row, Step(number, _FIRST_BARS))
        self._send(steps)

    def _edit(self, jam: Jam, key: str) -> bool:
        steps, row = list(self._steps), self._row
        scene, bars = steps[row].scene, steps[row].bars
        if move := step_of(key, UP, DOWN):
            self._row = (row + move) % len(steps)
        elif move := step_of(key, LEFT, RIGHT):
            # Music comes in fours, once it is longer than that.
            size = 4 if bars + min(move, 0) >= 8 else 1
            steps[row] = Step(scene, min(max(bars + move * size, 1), MAX_STEP_BARS))
        elif move := step_of(key, ("K", "shift+up"), ("J", "shift+down")):
            self._row = min(max(row + move, 0), len(steps) - 1)
            steps.insert(self._row, steps.pop(row))
        elif move := step_of(key, ("[",), ("]",)):
            numbers = [stored.number for stored in jam.scenes]
            place = numbers.index(scene) if scene in numbers else 0
            steps[row] = Step(numbers[(place + move) % len(numbers)], bars)
        elif key in ("x", "delete", "backspace"):
            del steps[row]
        elif key == "n":
            self.ui.open(Prompt(self.ui, f"Name scene {scene}", self._namer(scene), back=self))
        else:
            return False
        if tuple(steps) != self._steps:
            self._send(steps)
        return True

    def _namer(self, scene: int) -> Callable[[str], None]:
        return lambda name: self.ui.post("rename-scene", scene, *name.split())

    def _send(self, steps: list[Step]) -> None:
        self._steps, self._trusted_until = tuple(steps), time.monotonic() + _ANSWER_SECONDS
        self.ui.post("arrange", *(f"{step.scene}:{step.bars}" for step in steps))

    def click(self, target: Target, share: float) -> None:
        self._row = int(target[1])
