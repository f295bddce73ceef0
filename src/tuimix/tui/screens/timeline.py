"""The scenes, and the timeline that plays them one after another."""

import time
from functools import partial
from math import ceil
from typing import ClassVar

from msgspec.structs import replace
from textual.app import ComposeResult
from textual.binding import Binding, BindingType

from tuimix.engine.commands.targets import Target
from tuimix.jam import MAX_STEP_BARS, TRANSITIONS, Step, played_beats
from tuimix.music import KINDS
from tuimix.text import counted, minutes
from tuimix.tui.input.menus import Item, Menu, in_menu
from tuimix.tui.screens.panel import Panel, PanelStack
from tuimix.tui.screens.prompt import Prompt
from tuimix.tui.widgets.canvas import Canvas
from tuimix.tui.widgets.lines import Line, Span, padded, wrapped
from tuimix.tui.widgets.row_list import RowList

_FIRST_BARS = 4
_ANSWER_SECONDS = 2
# Neighbouring scenes get colours that lie far apart.
_COLOUR_STRIDE = 3
_NEED_A_STEP = (
    "move",
    "lengthen",
    "reorder",
    "swap_scene",
    "remove_step",
    "name_scene",
    "transition",
)
# How a step is drawn, from its start to its end.
_SHAPES = {"fade-in": "▁▂▃▄▅▆▇", "fade-out": "▇▆▅▄▃▂▁", "glide": "~", "build": "▃▄▅▆▇█"}
_LAST_BARS = {"drop": "▁", "echo": "…"}


class _Steps(RowList, inherit_bindings=False):
    """It leaves enter, home and the page keys to the timeline and the jam."""


def _drawn(step: Step, length: int) -> str:
    shape, last = _SHAPES.get(step.transition or "", "■"), _LAST_BARS.get(step.transition or "", "")
    cells = "".join(shape[cell * len(shape) // length] for cell in range(length))
    return cells[: length - len(last)] + last


class Timeline(Panel):
    BINDINGS: ClassVar[list[BindingType]] = [
        *in_menu(
            "Timeline",
            Binding("enter", "play", "play it, or stop"),
            Binding("up,k", "move(-1)", "choose the step before"),
            Binding("down,j", "move(1)", "choose the next step"),
        ),
        *in_menu(
            "Step",
            Binding("left,h", "lengthen(-1)", "fewer bars"),
            Binding("right,l", "lengthen(1)", "more bars"),
            Binding("K,shift+up", "reorder(-1)", "move it earlier"),
            Binding("J,shift+down", "reorder(1)", "move it later"),
            Binding("[", "swap_scene(-1)", "play the scene before"),
            Binding("]", "swap_scene(1)", "play the next scene"),
            Binding("shift+tab", "transition(-1)", "the transition before"),
            Binding("tab", "transition(1)", "the next transition"),
            Binding("n", "name_scene", "name its scene"),
            Binding("x,delete,backspace", "remove_step", "remove it"),
        ),
        *(Binding(str(scene % 10), f"add({scene})") for scene in range(1, 11)),
    ]
    closed_by = ("arrange",)

    def __init__(self, stack: PanelStack) -> None:
        super().__init__(stack)
        self._list, self._advice = _Steps(), Canvas()
        # Edits build on the last one sent, until the engine has caught up with it.
        self._steps = self.ui.jam.timeline
        self._trusted_until = 0.0
        self._listed: object = None

    def compose(self) -> ComposeResult:
        yield self._list
        yield self._advice

    def focus_target(self) -> RowList:
        return self._list

    def title(self) -> str:
        jam = self.ui.jam
        bars = sum(step.bars for step in jam.timeline)
        length = minutes(bars * jam.beats_per_bar * 60 / jam.bpm)
        return f"Timeline · {counted(bars, 'bar')} · {length}"

    def hints(self) -> list[tuple[str, str]]:
        return [
            ("1-9", "add scene"),
            ("←→", "bars"),
            ("tab", "transition"),
            ("enter", "play" if self.ui.state.step is None else "stop"),
            (self.ui.keymap.key("export"), "export"),
            (self.ui.keymap.key("mashup"), "arrange it for me"),
            ("x", "remove"),
            ("JK", "reorder"),
            ("n", "name"),
            ("[]", "other scene"),
        ]

    def menus(self) -> list[Menu]:
        timeline, step = super().menus()
        scenes = (scene for scene in self.ui.jam.scenes if scene.number <= 10)
        adding = (
            Item(f"add {each.label}", (str(each.number % 10),), each.label) for each in scenes
        )
        return [timeline._replace(items=(*adding, *timeline.items)), *[step] * bool(self._steps)]

    def show(self, width: int, height: int) -> int:
        jam = self.ui.jam
        if jam.timeline == self._steps or time.monotonic() > self._trusted_until:
            self._steps, self._trusted_until = jam.timeline, 0.0
        self._list_steps(self._list.index)
        if jam.scenes:
            listed = "   ".join(f"{scene.number} {scene.label}" for scene in jam.scenes)
            first = [(Span("Press a scene's number to add it."),)] * (not self._steps)
            advice = [*first, *wrapped(f"Add:  {listed}", width, "quiet")[: min(2, height - 1)]]
        else:
            key = self.ui.keymap.key("store")
            text = f"No scenes yet. Turn some loops on, and press {key} to store them as one."
            text += f" Or press {self.ui.keymap.key('mashup')} to have two songs arranged."
            advice = wrapped(text, width, "quiet")
        self._advice.show(advice)
        self._list.styles.height = rows = max(0, min(len(self._steps), height - len(advice)))
        return rows + len(advice)

    def _list_steps(self, highlighted: int) -> None:
        if self._listed != (now := (self._steps, self.ui.jam.scenes, self.ui.state.step)):
            self._listed = now
            self._list.fill(partial(self._row, self._steps, n) for n in range(len(self._steps)))
        self._list.highlighted = highlighted

    def _row(self, steps: tuple[Step, ...], index: int, width: int, current: bool) -> Line:
        step = steps[index]
        scene = self.ui.jam.scene(step.scene)
        start, total = (sum(s.bars for s in some) for some in (steps[:index], steps))
        room = max(4, width - 39)
        left = round(start / total * room)
        length = max(1, round((start + step.bars) / total * room) - left)
        return (
            Span("▸" if current else " ", "accent bold"),
            Span(f" {padded(scene.label if scene else '', 14)}", "text" + " reverse" * current),
            Span(f" {counted(step.bars, 'bar'):>8} ", "quiet"),
            Span(f"{step.transition or '':9}", "accent"),
            Span("▶ " if index == self.ui.state.step else "  ", "good"),
            Span("·" * left, "faint"),
            Span(_drawn(step, length), KINDS[step.scene * _COLOUR_STRIDE % len(KINDS)]),
            Span("·" * (room - left - length), "faint"),
        )

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """A key that has nothing to work on goes to the jam."""
        if action == "add":
            return bool(self.ui.jam.scenes)
        return bool(self._steps) or action not in _NEED_A_STEP

    def action_play(self) -> None:
        self.perform("timeline")

    def action_add(self, scene: int) -> None:
        jam = self.ui.jam
        if (stored := jam.scene(scene)) is None:
            self.ui.say(f"There is no scene {scene} yet.")
            return
        # Long enough for its longest loop to play through.
        beats = [played_beats(t, jam.bpm) for _, t in jam.tiles() if t.id in stored.shapes]
        bars = min(max(_FIRST_BARS, ceil(max(beats, default=0) / jam.beats_per_bar)), MAX_STEP_BARS)
        row = self._list.index + bool(self._steps)
        self._send([*self._steps[:row], Step(scene, bars), *self._steps[row:]], row)

    def action_move(self, step: int) -> None:
        self._list.highlighted = (self._list.index + step) % len(self._steps)

    def action_lengthen(self, way: int) -> None:
        step = self._steps[self._list.index]
        # Music comes in fours, once it is longer than that.
        size = 4 if step.bars + min(way, 0) >= 8 else 1
        self._replace(replace(step, bars=min(max(step.bars + way * size, 1), MAX_STEP_BARS)))

    def action_reorder(self, way: int) -> None:
        steps, row = list(self._steps), self._list.index
        place = min(max(row + way, 0), len(steps) - 1)
        steps.insert(place, steps.pop(row))
        self._send(steps, place)

    def action_swap_scene(self, way: int) -> None:
        step = self._steps[self._list.index]
        numbers = [scene.number for scene in self.ui.jam.scenes] or [step.scene]
        place = numbers.index(step.scene) if step.scene in numbers else 0
        self._replace(replace(step, scene=numbers[(place + way) % len(numbers)]))

    def action_transition(self, way: int) -> None:
        step, choices = self._steps[self._list.index], (None, *TRANSITIONS)
        place = choices.index(step.transition) + way
        self._replace(replace(step, transition=choices[place % len(choices)]))

    def action_remove_step(self) -> None:
        self._replace()

    def action_name_scene(self) -> None:
        scene = self._steps[self._list.index].scene
        rename = partial(self.perform, "rename-scene", scene, target=Target(self.ui.state.name))
        self.stack.push(Prompt(self.stack, f"Name scene {scene}", lambda n: rename(*n.split())))

    def _replace(self, *steps: Step) -> None:
        row = self._list.index
        self._send([*self._steps[:row], *steps, *self._steps[row + 1 :]], row)

    def _send(self, steps: list[Step], highlighted: int) -> None:
        if tuple(steps) != self._steps:
            self.perform("arrange", *(step.word for step in steps))
            self._steps, self._trusted_until = tuple(steps), time.monotonic() + _ANSWER_SECONDS
        self._list_steps(highlighted)
