"""The lines above the footer: the scenes, why there is no sound, and the latest message."""

from tuimix.jam import JamSong, LoopParams, Tile
from tuimix.remote.session import current_link, listen_command
from tuimix.text import counted, minutes
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.controls import CONTROLS
from tuimix.tui.widgets.lines import Line, Span, shell_lines, shorten, width_of, window, wrapped

_MOST_LINES = 4


def status(ui: UiState, width: int, height: int, *, under_panel: bool) -> list[Line]:
    """What matters most comes last, where a small screen keeps it."""
    lines = _message(ui, width)
    if not under_panel:
        chosen = ui.chosen()
        about = _inset([_about(ui, *chosen)] if chosen else [])
        lines = _inset(_scenes(ui, width - 2)) + _silence(ui, width) + (lines or about)
    return lines[len(lines) - min(height, len(lines)) :]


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


def _about(ui: UiState, song: JamSong, tile: Tile) -> Line:
    """The tile under the cursor, in words."""
    facts = [counted(tile.beats / song.beats_per_bar, "bar")]
    if ui.state.clashes(song, tile):
        facts.append(f"≠ clashes: {ui.keymap.key('fit')} fits it")
    if tile.fitted and tile.transpose:
        facts.append(f"fitted {tile.transpose:+g}")
    facts += ["pitch pinned"] * tile.pinned
    preview = ui.previews.loop(tile)
    facts.append(f"from {minutes(preview.start)}")
    facts += [f"take {preview.take_words}"] * bool(preview.take)
    facts += [
        control.brief(tile.shape)
        for control in CONTROLS
        if control.value(tile.shape) != control.value(LoopParams())
    ]
    if tile.once:
        facts.append(f"plays once: {ui.keymap.key('once')} loops it")
    if tile.semitones and (tile.is_sung or tile.formants):
        way = "kept" if tile.formants else "moved"
        facts.append(f"formants {way}: {ui.keymap.key('formants')} switches")
    if tile.start_beat and not tile.once:
        facts.append(f"starts on its bar {song.start_bar(tile):g}")
    if any(scene.shapes.get(tile.id, tile.shape) != tile.shape for scene in ui.jam.scenes):
        facts.append(f"{ui.keymap.key('all-scenes')} sets this in all scenes")
    if selected := sum(other.selected for _, other in ui.jam.tiles()):
        facts.append(f"{selected} selected")
    index = song.tiles.index(tile)
    # Commands count through the whole song, and the number keys through what is shown.
    if ui.cursor.shown(song)[index : index + 1] != (index,):
        facts.append(f"loop {index + 1}")
    letters = [
        page.letter for page in ui.cursor.pages(song) if page.section and index in page.tiles
    ]
    if letters and (len(letters) > 1 or len(ui.cursor.shown(song)) == len(song.tiles)):
        facts.append(f"section{'s' * (len(letters) > 1)} {' '.join(letters)}")
    about = "".join(f" · {fact}" for fact in facts)
    heard = Span(f"auditioning ({ui.keymap.key('preview')} ends it): ", "accent")
    named = Span(shorten(tile.label, 24), tile.kind), Span(about, "quiet")
    return named if ui.auditioned is None else (heard, *named)
