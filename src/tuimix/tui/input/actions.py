"""The engine's table of actions, and after it those that need a screen."""

from dataclasses import replace

from tuimix.engine.commands.actions import ACTIONS as ENGINE_ACTIONS
from tuimix.engine.commands.actions import TILE
from tuimix.engine.commands.grammar import LOOP, SONG, Action, Choice, Number, Shortcut, Text
from tuimix.engine.commands.song_actions import SONG_ACTIONS


def _keys(*keys: str) -> tuple[Shortcut, ...]:
    return tuple(map(Shortcut, keys))


_MOVES = (("left", "h"), ("down", "j"), ("up", "k"), ("right", "l"))
_MOVE_KEYS = (
    *(Shortcut(key, way, f"move {way}") for way, letter in _MOVES for key in (way, letter)),
    Shortcut("tab", "next", "go to the next song"),
    Shortcut("pagedown", "next", "go to the next song"),
    Shortcut("shift+tab", "previous", "go to the song before"),
    Shortcut("pageup", "previous", "go to the song before"),
)
_WAY = Choice(("left", "down", "up", "right", "next", "previous"))
_BROWSE_KEYS = (
    *(Shortcut(key, "previous", "show the section before") for key in ("B", "shift+left")),
    *(Shortcut(key, "next", "show the next section") for key in ("N", "shift+right")),
)
_PAD = Number("TILE", LOOP.low, LOOP.high, whole=True)
_PAD_KEYS = tuple(Shortcut(str(n % 10), str(n)) for n in range(1, 11))

# fmt: off
_GROUPS = {
    "Play": (
        Action("tile", (SONG, _PAD), "turn that tile of this song on or off", _PAD_KEYS),
        Action("play-section", (SONG,), "play the section shown", _keys("P")),
        Action("browse", (SONG, Choice(("previous", "next"))), "show another section",
               _BROWSE_KEYS),
        Action("preview", (SONG,), "hear each tile as the cursor reaches it", _keys(",")),
        Action("move", (_WAY,), "move the cursor", _MOVE_KEYS),
    ),
    "Shape a loop": (
        Action("shape", TILE, "open the tile's controls", _keys("enter")),
    ),
    "Effects": (
        Action("effects", (), "open the effects' knobs", _keys("E")),
        Action("clear-filter", (), "take the filter off the whole mix", _keys("ctrl+o")),
    ),
    "Pads": (Action("slices", TILE, "chop the tile, and play its pads", _keys("#")),),
    "Songs": (
        Action("add", (Text("PATH", default=""),), "add a song or a folder", _keys("a")),
        Action("cancel", (Choice(("one", "all"), default="one"),), "cancel the work in progress",
               _keys("C")),
        Action("sooner", (), "move a waiting song up the queue", _keys("W")),
        Action("export", (), "export a take, a piece or loops", _keys("e")),
        Action("extract", (SONG,), "extract again, into other loops", _keys("L")),
        Action("grid", (SONG,), "fix the song's tempo, metre or downbeat", _keys("g")),
        Action("demucs", (), "set up HT Demucs, for cleaner tiles", _keys("ctrl+t")),
    ),
    "Other instruments": (Action("sync", (), "keep time with other instruments", _keys("Y")),),
    "Screen": (
        Action("menu", (), "open the menus", _keys('"', "f10")),
        Action("help", (), "list all keys", _keys("?")),
        Action("hints", (), "show the hints of a first jam"),
        Action("commands", (), "find or type any command", _keys(":", "ctrl+p")),
        Action("messages", (), "read earlier messages", _keys("!")),
        Action("yank", (), "copy the command or path last shown", _keys("y")),
        Action("repaint", (), "draw the screen afresh", _keys("ctrl+l")),
        Action("theme", (), "choose the colours"),
        Action("detach", (), "leave, with the music playing", _keys("d")),
        Action("quit", (), "quit", _keys("q", "ctrl+c")),
    ),
}
# fmt: on

ACTIONS = ENGINE_ACTIONS | SONG_ACTIONS
ACTIONS |= {
    action.name: replace(action, group=group)
    for group, actions in _GROUPS.items()
    for action in actions
}
# Earlier names, which still work in the key settings and in the palette.
ALIASES = {"take": "alternative"}
