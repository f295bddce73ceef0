"""The tile under the cursor, in words, for the status line."""

from tuimix.jam import JamSong, LoopParams, Tile
from tuimix.text import counted
from tuimix.tui.state.ui_state import UiState
from tuimix.tui.widgets.controls import CONTROLS
from tuimix.tui.widgets.lines import Line, Span, shorten, spread, width_of
from tuimix.tui.widgets.waveform import mean, squeezed

_DOT = Span(" · ", "quiet")
_SHORTEST_STRIP, _LONGEST_STRIP = 12, 32
_STRIP_LABEL = "   where it plays "
# A loop counts as playing in a stretch of its song from this strength on.
_PLAYS_FROM = 0.35


def tile_facts(ui: UiState, song: JamSong, tile: Tile, width: int) -> list[Line]:
    """One line, or two if what the player has done, or should do, takes more."""
    lines: list[Line] = [(Span(shorten(tile.label, width), tile.kind),)]
    if ui.auditioned is not None:
        lines[0] = (
            Span(f"auditioning ({ui.keymap.key('preview')} ends it): ", "accent"),
            *lines[0],
        )
    for fact in _state(ui, song, tile):
        if width_of((*lines[-1], _DOT, fact)) <= width:
            lines[-1] += (_DOT, fact)
        elif len(lines) == 1:
            lines.append((fact,))
    layout, last = ui.previews.loop(tile).layout, lines[-1]
    room = width - len(_STRIP_LABEL)
    has_strip = bool(layout) and not song.draft and width_of(last) + _SHORTEST_STRIP <= room
    for text in _origin(ui, song, tile):
        longer = (*last, _DOT, Span(text, "quiet"))
        if width_of(longer) <= (room - _SHORTEST_STRIP if has_strip else width):
            last = longer
    if has_strip:
        strengths = squeezed(layout, min(room - width_of(last), _LONGEST_STRIP), mean)
        strip = "".join("▪" if strength >= _PLAYS_FROM else "·" for strength in strengths)
        last = spread(last, (Span(_STRIP_LABEL, "quiet"), Span(strip, tile.kind)), width)
    return [*lines[:-1], last]


def _state(ui: UiState, song: JamSong, tile: Tile) -> list[Span]:
    key, cleanness = ui.keymap.key, ui.previews.loop(tile).cleanness
    facts = [cleanness] * bool(cleanness) + ["a draft, until its clean loop is ready"] * song.draft
    warnings = [f"clashes: {key('fit')} fits it"] * ui.state.clashes(song, tile)
    if not song.sure:
        warnings.append(f"the beat may be wrong: {key('grid')} checks it")
    done = [f"solo: {key('solo')} ends it"] * tile.solo
    done += [f"plays once: {key('once')} loops it"] * tile.once
    done += [
        control.brief(tile.shape)
        for control in CONTROLS
        if control.value(tile.shape) != control.value(LoopParams())
    ]
    if tile.fitted and tile.transpose:
        done.append(f"fitted {tile.transpose:+g} st")
    done += ["pitch pinned"] * tile.pinned
    if tile.start_beat and not tile.once:
        done.append(f"starts on its bar {song.start_bar(tile):g}")
    if any(scene.shapes.get(tile.id, tile.shape) != tile.shape for scene in ui.jam.scenes):
        done.append(f"{key('all-scenes')} sets this in all scenes")
    if selected := sum(other.selected for _, other in ui.jam.tiles()):
        done.append(f"{selected} selected")
    if tile.semitones and (tile.is_sung or tile.formants):
        done.append(f"formants {'kept' if tile.formants else 'moved'}: {key('formants')} switches")
    inked = (facts, "text"), (warnings, "warning"), (done, "quiet")
    return [Span(text, ink) for texts, ink in inked for text in texts]


def _origin(ui: UiState, song: JamSong, tile: Tile) -> list[str]:
    preview, index = ui.previews.loop(tile), song.tiles.index(tile)
    facts = [counted(tile.beats / song.beats_per_bar, "bar")]
    # Commands count through the whole song, and the number keys through the columns.
    if ui.cursor.columns(song)[index : index + 1] != (index,):
        facts.append(f"loop {index + 1}")
    facts += [f"version {preview.version_words}"] * bool(preview.version)
    facts += preview.origin
    letters = [page.letter for page in ui.cursor.pages(song) if index in page.tiles]
    return facts + [f"sections {' '.join(letters)}"] * (len(letters) > 1)
