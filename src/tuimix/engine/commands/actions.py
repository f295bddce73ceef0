"""Everything a player can ask of the engine: its key, its `tuimix send` command and its help."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tuimix import jam
from tuimix.engine.commands.grammar import (
    LOOP,
    SONG,
    SWITCH,
    Action,
    Choice,
    Number,
    Shortcut,
    Text,
)
from tuimix.engine.commands.song_actions import SONG_ACTIONS
from tuimix.engine.playback.effects.table import INSERT_KNOBS, KNOBS, SENDS
from tuimix.music import MOST_JAM_SECTIONS, STEM_NAMES
from tuimix.problems import UsageProblem

TILE = (SONG, LOOP)
BPM = Number("BPM", jam.MIN_BPM, jam.MAX_BPM, step=1)
GAIN = Number("DB", jam.MIN_DB, jam.MAX_DB, step=1)
BALANCE = Number("AMOUNT", -1, 1, step=0.1)
PITCH = Number("SEMITONES", -12, 12, step=1)
SPEED = Choice(("0.5", "1", "2", "half", "normal", "double", "up", "down"))
LENGTH = Number("BEATS", 1, 1024, whole=True, words=("up", "down", "full"))
START = Number("BAR", 1, 1024, whole=True, words=("up", "down"))
SECTION = Number("SECTION", 1, MOST_JAM_SECTIONS, whole=True, words=("next", "previous"))
SCENE = Number("SCENE", 1, jam.SCENE_COUNT, whole=True)
NEW_SCENE = replace(SCENE, words=("next",), default="next")
QUANTIZE = Choice(("phrase", "bar", "beat", "off", "next", "cycle"))
STEM = Choice(STEM_NAMES)
STEM_GAIN = Number("DB", jam.MIN_DB, 20, step=1)
SECONDS = Number("SECONDS", 0, 86400, step=5)
THRESHOLD = Number("CONFIDENCE", 0, 1, step=0.05, words=("off",))
OFFSET = Number("MS", -jam.MAX_SYNC_MS, jam.MAX_SYNC_MS, step=1)
BARS = Number("BARS", 1, 16, whole=True, words=("off",))
BUFFER = Number("MS", jam.BUFFER_MS[0], jam.BUFFER_MS[-1], whole=True, words=("auto",))
NAME = Text("NAME")
CHOP = Choice(("auto", "hits", "even", "kit", "lines"), default="auto")
PADS = Number("PADS", 1, jam.PAD_COUNT, whole=True, default=str(jam.PAD_COUNT))
PAD = Number("PAD", 1, jam.PAD_COUNT, whole=True)
VELOCITY = Number("VELOCITY", 1, jam.MAX_VELOCITY, whole=True, default=str(jam.MAX_VELOCITY))
NOTE = Number("NOTE", 0, 127, whole=True, words=("off",))
TRIM = (PAD, Choice(("start", "end")), Number("MS", -2000, 2000))
PATTERN_BARS = Number("BARS", 1, jam.MAX_PATTERN_BARS, whole=True)
LIVE_BARS = Number("BARS", 1, 64, whole=True, words=("usual",), default="usual")
STEP = Number("STEP", 1, 9999, whole=True)
SWING = Number("PERCENT", jam.STRAIGHT, jam.MAX_SWING, step=2)


def _key(key: str, words: str = "", help: str = "") -> tuple[Shortcut, ...]:
    return (Shortcut(key, words, help),)


def _pair(down: str, less: str, up: str, more: str) -> tuple[Shortcut, ...]:
    return Shortcut(down, "down", less), Shortcut(up, "up", more)


_SCENE_KEYS = tuple(Shortcut(f"f{n}", str(n), f"launch scene {n}") for n in range(1, 9))

# fmt: off
_GROUPS = {
    "Play": (
        Action("toggle", TILE, "turn a loop on or off", _key("space")),
        Action("layer", TILE, "toggle a loop, keeping others of its kind on", _key("&")),
        Action("section", (SONG, SECTION), "play a song's section from the next bar"),
        Action("on", TILE, "turn a loop on"),
        Action("off", TILE, "turn a loop off"),
        Action("solo", (*TILE, SWITCH), "hear a loop alone", _key("s")),
        Action("silence", (), "turn every loop off", _key(".")),
        Action("audition", TILE, "hear a loop over the jam, leaving the jam as it is"),
        Action("end-audition", (), "hear only the jam again"),
        Action("play", (), "play"),
        Action("pause", (replace(SWITCH, default="on"),), "pause",
               _key("p", "toggle", "pause or play")),
        Action("rewind", (), "go back to bar one", _key("home")),
        Action("tempo", (BPM,), "set the tempo", _pair("-", "slower", "+", "faster")),
        Action("tap", (), "tap the tempo", _key("t")),
        Action("quantize", (QUANTIZE,), "start loops on the phrase, bar or beat, or at once",
               _key("Q", "cycle")),
        Action("metronome", (SWITCH,), "hear the beat", _key("m")),
        Action("master", (GAIN,), "set the master gain",
               _pair("(", "all quieter", ")", "all louder")),
    ),
    "Shape a loop": (
        Action("gain", (*TILE, GAIN), "set a loop's gain", _pair("[", "quieter", "]", "louder")),
        Action("pan", (*TILE, BALANCE), "pan from left (-1) to right (1)",
               _pair("{", "pan left", "}", "pan right")),
        *(Action(k.name, (*TILE, k.scale), k.help, k.shortcuts) for k in INSERT_KNOBS),
        Action("pitch", (*TILE, PITCH), "transpose a loop",
               _pair("<", "a semitone down", ">", "a semitone up")),
        Action("formants", (*TILE, SWITCH), "keep a voice's own sound when it is transposed",
               _key("~")),
        Action("once", (*TILE, SWITCH), "make a loop play once each time it is started", _key("|")),
        Action("reverse", (*TILE, SWITCH), "play a loop backwards", _key("r")),
        Action("speed", (*TILE, SPEED), "play in half or double time",
               _pair("/", "half time", "*", "double time")),
        Action("length", (*TILE, LENGTH), "repeat only the first beats",
               _pair(";", "half as long", "'", "twice as long")),
        Action("start-bar", (*TILE, START), "choose a loop's bar for the top of the phrase"),
        Action("reset", TILE, "clear a loop's settings", _key("backspace")),
        Action("rename", (*TILE, replace(NAME, default="")), "name a loop", _key("n")),
        Action("duplicate", TILE, "add a copy of a loop", _key("ctrl+d")),
        Action("remove-loop", TILE, "take a loop out of its song", _key("ctrl+x")),
    ),
    "Effects": (
        *(Action(send.name, (*TILE, send.scale), send.help, send.shortcuts) for send in SENDS),
        *(Action(knob.name, (knob.scale,), knob.help, knob.shortcuts) for knob in KNOBS),
    ),
    "Songs": (
        Action("select", (*TILE, SWITCH), "select a loop for export", _key("x")),
        Action("deselect", (), "select nothing", _key("X")),
        Action("match", (SONG, SWITCH), "move a song to the jam's key", _key("K")),
        Action("key", (SONG,), "make a song's key the jam's"),
        Action("remove", (SONG,), "take a song out of the jam", _key("delete")),
    ),
    "Library": (
        Action("load", (Text("ID"),), "find a loop in the library", _key("ctrl+f")),
        Action("cue", (Text("ID [NEXT]"),), "hear a loop of the library over the jam"),
        Action("fill", (), "add the part that is missing", _key("_")),
        Action("swap", (*TILE, Choice(("next", "previous"), default="next")),
               "swap a loop for another that fits", (
                   Shortcut("ctrl+n", "next", "swap for the next that fits"),
                   Shortcut("ctrl+r", "previous", "swap back"),
               )),
        Action("fit", TILE, "move a loop to its best pitch and bar", _key("ctrl+k")),
        Action("pin", (*TILE, SWITCH), "keep a loop's pitch as it is"),
        Action("star", (*TILE, SWITCH), "give a loop a star in the library"),
    ),
    "Pads": (
        Action("chop", (*TILE, CHOP, PADS), "slice a loop onto the pads"),
        Action("pad", (replace(PAD, words=("off",)), VELOCITY), "hit a pad, or silence them all"),
        Action("pad-quantize", (SWITCH,), "make pads wait for the next sixteenth"),
        Action("pad-notes", (NOTE,), "set the MIDI note of pad 1"),
        Action("pad-trim", TRIM, "move a slice's start or end"),
        Action("pattern-record", (replace(PATTERN_BARS, words=SWITCH.words, default="toggle"),),
               "record the pads: into the open pattern, or so many bars"),
        Action("pattern-new", (replace(PATTERN_BARS, words=("loop",), default="2"),),
               "begin a pattern: empty, or playing the loop"),
        Action("pattern-open", (SONG,), "put a pattern back on the pads"),
        Action("step", (PAD, STEP, replace(VELOCITY, words=SWITCH.words, default="toggle")),
               "set a sixteenth of the pattern"),
        Action("swing", (SWING,), "swing the pattern, from 50 (straight) to 75"),
        Action("pattern-bars", (replace(PATTERN_BARS, words=("up", "down")),),
               "set the pattern's length"),
        Action("pattern-snap", (SWITCH,), "put notes on their steps, or as played"),
        Action("pattern-clear", (replace(PAD, words=("all",), default="all"),),
               "take a pad's notes out of the pattern"),
    ),
    "Build a piece": (
        Action("store", (NEW_SCENE,), "store what is playing as a scene", _key("w")),
        Action("scene", (SCENE,), "launch a scene on the next bar", _SCENE_KEYS),
        Action("update-scene", (), "keep the changes to the current scene", _key("ctrl+s")),
        Action("all-scenes", TILE, "give a loop its present sound in every scene", _key("ctrl+g")),
        Action("rename-scene", (SCENE, replace(NAME, default="")), "name a scene"),
        Action("remove-scene", (SCENE,), "remove a scene"),
        Action("arrange", (Text("SCENE:BARS ...", default=""),), "set the timeline", _key("A")),
        Action("timeline", (SWITCH,), "play the timeline from the next bar", _key("T")),
        Action("transition", (Choice(jam.TRANSITIONS), LIVE_BARS),
               "play a fade, a build, a drop or an echo", _key("\\")),
        Action("mashup", (), "arrange the jam's songs into a piece", _key("`")),
        Action("record", (SWITCH,), "record what is heard", _key("R")),
        Action("undo", (), "undo", _key("u")),
        Action("redo", (), "redo", _key("U")),
    ),
    "Jam": (
        Action("open", (NAME,), "open a jam, or begin a new one", _key("J")),
        Action("copy", (NAME,), "save a copy of this jam"),
        Action("output", (Text("device|none|NAME"),), "choose where the sound goes", _key("O")),
        Action("outputs", (), "look for sound cards, and list them"),
        Action("buffer", (BUFFER,), "set the output's buffer: less is quicker, more is safer"),
        Action("learn", (Text("COMMAND|off"),), "give a command to the next MIDI pad or knob",
               _key("I")),
        Action("unlearn", (Choice(("last", "all"), default="last"),), "forget MIDI controls"),
    ),
    "Other instruments": (
        Action("link", (SWITCH,), "keep time by Ableton Link, over the local network"),
        Action("midi-clock", (Choice(("in", "out", "off")), Text("PORT", default="")),
               "follow MIDI clock, or send it"),
        Action("sync-offset", (OFFSET,), "play so much earlier, against the others"),
        Action("sample", (BARS,), "record bars from the input as a new tile", _key("i")),
        Action("overdub", TILE, "record a layer on a sample", _key("@")),
        Action("input", (Text("device|NAME"),), "choose the input to sample"),
        Action("lights", (SWITCH,), "light the pads of MIDI controllers"),
    ),
    "Remix": (
        Action("stem", (STEM, STEM_GAIN), "set a stem's gain"),
        Action("stem-mute", (STEM, SWITCH), "mute a stem"),
        Action("stem-solo", (STEM, SWITCH), "hear a stem alone"),
        Action("seek", (SECONDS,), "move through the song"),
        Action("threshold", (THRESHOLD,), "use binary masks above this confidence"),
        Action("hear", (Choice(("song", "jam")),), "play the open song, or the loops"),
        Action("close-remix", (), "go back to the loops"),
    ),
}
# fmt: on

ACTIONS = {
    action.name: replace(action, group=group)
    for group, actions in _GROUPS.items()
    for action in actions
}


# All that `tuimix send` takes.
COMMANDS = ACTIONS | SONG_ACTIONS


def parse(words: Sequence[str]) -> tuple[Action, tuple[Any, ...]]:
    """The action that a command names, and its values. Raises UsageProblem."""
    name = words[0].lower() if words else ""
    if name not in COMMANDS:
        from difflib import get_close_matches

        guess = "".join(f" Try `{near}`." for near in get_close_matches(name[:40], COMMANDS, 1))
        raise UsageProblem(f"{name[:40]!r} is not a command.{guess} See `tuimix send --help`.")
    return COMMANDS[name], COMMANDS[name].read(words[1:])
