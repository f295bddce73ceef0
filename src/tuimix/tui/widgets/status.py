"""The lines above the footer: what plays, the scenes, why there is no sound, and messages."""

from tuimix.remote.session import current_link, listen_command
from tuimix.tui.state.hints import next_hint
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.lines import Line, Span, shell_lines, shorten, width_of, window, wrapped
from tuimix.tui.widgets.now_playing import now_playing
from tuimix.tui.widgets.tile_facts import tile_facts

_MOST_LINES = 4


def status(ui: UiState, width: int, height: int, *, under_panel: bool) -> list[Line]:
    """On a small screen a message is kept first, and then what is playing."""
    chosen, said = ui.chosen(), _message(ui, width)
    has_news = ui.jam.playing or (chosen and not under_panel)
    playing = _inset([now_playing(ui, width - 2)] if has_news else [])
    scenes, hint = list[Line](), list[Line]()
    if not under_panel:
        about = _inset(tile_facts(ui, *chosen, width - 2)) if chosen and not said else []
        said = _silence(ui, width) + said + about
        scenes, hint = _inset(_scenes(ui, width - 2)), _inset(_hint(ui))
    for lines in (hint, scenes, playing, said):
        del lines[: max(0, len(playing + scenes + said + hint) - height)]
    return playing + scenes + said + hint


def _hint(ui: UiState) -> list[Line]:
    if not (hint := next_hint(ui)):
        return []
    key, target = ui.keymap.key(hint.command), ("run", ui.keymap.usual(hint.command))
    pieces = ("Press ", "accent"), (f" {key} ", "accent bold reverse"), (f" {hint.text}", "accent")
    return [tuple(Span(text, ink, target) for text, ink in pieces)]


def _inset(lines: list[Line]) -> list[Line]:
    return [(Span(" "), *line) for line in lines]


def _said(text: str, width: int, ink: str) -> list[Line]:
    lines = wrapped(text, width - 2, ink) if text else []
    # The way out is at the end of a message, so it is the middle that is left out.
    return _inset(lines if len(lines) <= _MOST_LINES else [lines[0], (Span("…"),), *lines[-2:]])


def _message(ui: UiState, width: int) -> list[Line]:
    if learning := ui.state.learning:
        advice = f"MIDI: press a pad or turn a knob for `{learning}`, or esc to cancel."
        return _said(advice, width, "accent")
    if not (notices := ui.fresh_notices()):
        return []
    notice = notices[-1]
    text = "! " * notice.problem + notice.text
    if others := sum(other.problem for other in notices[:-1]):
        text += f" ({others} more: press {ui.keymap.key('messages')})"
    command = shell_lines(notice.command, width) if notice.command else []
    return _said(text, width, "warning" if notice.problem else "text") + command


def _silence(ui: UiState, width: int) -> list[Line]:
    state, client = ui.state, ui.engine.client
    if client and client.delay:
        return _said(client.delay.problem, width, "warning")
    if not client or state.listeners or current_link():
        return []
    if command := listen_command():
        advice = f"To hear it, paste this on your own machine ({ui.keymap.key('yank')} copies):"
        return _said(advice, width, "warning") + shell_lines(command, width)
    return _said(state.output.problem, width, "warning")


def _scenes(ui: UiState, width: int) -> list[Line]:
    state = ui.state
    scenes = state.jam.scenes
    if not scenes:
        return []
    tail: Line = ()
    if state.step is not None:
        steps = f"timeline ▶ {state.step + 1}/{len(state.jam.timeline)}"
        tail = (Span(steps, "good", ("run", "timeline")),)
    if state.jam.changed_scene:
        said = f"changed: {ui.keymap.key('update-scene')} keeps it"
        tail = (Span(said, "warning", ("run", "update-scene")), Span("  "), *tail)
    chips = []
    for scene in scenes:
        command = f"scene {scene.number}"
        keys = ui.keymap.keys(command)
        look = " reverse" * (scene.number == state.jam.current_scene)
        key = Span(f" {keys[0].upper() if keys else scene.number} ", f"accent{look}")
        name = Span(f"{shorten(scene.label, 14)} ", f"accent{look}" if look else "quiet")
        chips.append([span._replace(target=("run", command)) for span in (key, name)])
    current = next(
        (i for i, scene in enumerate(scenes) if scene.number == state.jam.current_scene), 0
    )
    count = max(1, (width - width_of(tail) - 1) // max(map(width_of, chips)))
    shown = [span for index in window(len(chips), current, count) for span in chips[index]]
    return [(*shown, Span(" "), *tail)]
