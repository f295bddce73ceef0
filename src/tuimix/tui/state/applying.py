"""Which commands apply now, and which switches are on, for the menus."""

from tuimix.tui.input.actions import ACTIONS
from tuimix.tui.input.menus import Item, Menu
from tuimix.tui.state.ui_state import UiState


def as_it_applies(ui: UiState, menu: Menu) -> Menu:
    needs, switches = _needs(ui), _switches(ui)
    idle = {name for names, is_met in needs.items() if not is_met for name in names.split()}
    if not ui.chosen():
        idle |= {action.name for action in ACTIONS.values() if action.target}

    def kept(items: tuple[Item, ...]) -> tuple[Item, ...]:
        named = ((item.command.split()[0], item) for item in items)
        return tuple(
            item._replace(is_on=bool(switches.get(name)))
            for name, item in named
            if name not in idle
        )

    return Menu(menu.title, kept(menu.items), kept(menu.more))


def _needs(ui: UiState) -> dict[str, object]:
    """What the actions of those names can't do without."""
    state, jam = ui.state, ui.jam
    song, tile = ui.chosen() or (None, None)
    page = song and ui.cursor.page(song)
    return {
        "export mashup rewind": jam.songs,
        "move": len(jam.songs) > 1,
        "silence store transition": jam.playing,
        "play-section": page and page.section,
        "browse": song and len(ui.cursor.pages(song)) > 1,
        "section cut-section": song and song.sections,
        "remix grid extract repair cut loop-bars shift resize": song and song.source,
        "fix fix-tempo fix-nudge fix-bar": song and song.source,
        "improve": song and song.source and ui.improver,
        "match key": song and song.key,
        "overdub": song and not (song.source or song.pattern or song.partial),
        "pattern-open": song and song.pattern,
        "alternative": tile and ui.previews.loop(tile).alternatives,
        "formants pin": tile and tile.tonal,
        "deselect": any(each.selected for _, each in jam.tiles()),
        "clear-filter": ui.is_filtered,
        "undo": state.can_undo,
        "redo": state.can_redo,
        "cancel": ui.all_jobs,
        "sooner": any(not job.started for job in ui.jobs.queue),
        "scene all-scenes rename-scene remove-scene": jam.scenes,
        "update-scene": jam.changed_scene,
        "timeline": jam.timeline,
        "end-audition": state.audition,
        "unlearn": jam.midi,
        "pad pad-trim pattern-record pattern-new step": jam.kit,
        "swing pattern-bars pattern-snap pattern-clear": jam.pattern_song,
    }


def _switches(ui: UiState) -> dict[str, object]:
    state, jam = ui.state, ui.jam
    switches: dict[str, object] = {
        "record": state.recording,
        "timeline": state.step is not None,
        "metronome": jam.metronome,
        "repeat": dict(jam.effects).get("repeat"),
        "preview": ui.auditioned is not None,
        "hints": ui.memory.hints,
        "link": state.sync.source == "link",
        "lights": jam.lights,
        "pad-quantize": jam.pad_quantize,
    }
    if chosen := ui.chosen():
        song, tile = chosen
        switches |= {"solo": tile.solo, "select": tile.selected}
        switches |= {"once": tile.once, "formants": tile.formants, "pin": tile.pinned}
        switches |= {"reverse": tile.shape.reverse, "match": song.matched, **dict(tile.shape.sends)}
    return switches
