"""The actions that need the analysis. The engine holds none, so a client carries them out."""

from dataclasses import replace

from tuimix.engine.commands.grammar import LOOP, SONG, Action, Choice, Number, Shortcut
from tuimix.music import METRES, MOST_CUT_BARS, MOST_JAM_SECTIONS, STEM_NAMES

_TILE = (SONG, LOOP)
OTHER_SONG, OTHER_LOOP = replace(SONG, name="SONG2"), replace(LOOP, name="LOOP2")
CUT_SECTION = Number("SECTION", 1, MOST_JAM_SECTIONS, whole=True)
_BAR = Number("BAR", 1, 9999)
_BARS = Number("BARS", 0.1, MOST_CUT_BARS)
_WHAT = Choice(("parts", "mix", *STEM_NAMES), default="parts")
_SHIFT = Number("BARS", -9999, 9999, words=("earlier", "later"))
_SIZE = replace(_BARS, words=("shorter", "longer"))
_BEAT = Number("BEAT", 1, 1024, whole=True, words=("previous", "next"))
_FIX = Choice(("halve", "double", "earlier", "later", "metre", "other", "reset", *METRES))

# fmt: off
_GROUPS = {
    "Cut a loop": (
        Action("alternative", _TILE, "try an alternative to this tile", (Shortcut("o"),)),
        Action("subtract", (*_TILE, OTHER_SONG, OTHER_LOOP), "take another tile out of this one",
               (Shortcut("b"),)),
        Action("split", (*_TILE, Choice(("stems", "harmonic"))),
               "split into stems, or tones and hits", (Shortcut("S"),)),
        Action("shift", (*_TILE, _SHIFT), "cut a loop from earlier or later in its song", (
            Shortcut("^", "earlier", "cut it a bar earlier"),
            Shortcut("$", "later", "cut it a bar later"),
        )),
        Action("resize", (*_TILE, _SIZE), "cut a loop shorter or longer", (
            Shortcut("shift+down", "shorter", "cut it a bar shorter"),
            Shortcut("shift+up", "longer", "cut it a bar longer"),
        )),
        Action("first-beat", (*_TILE, _BEAT), "start a loop on another of its beats",
               (Shortcut("%", "next", "start it on its next beat"),)),
    ),
    "Songs": (
        Action("remix", (SONG,), "open the song, to cut any bars or remix it", (Shortcut("M"),)),
        Action("loop-bars", (SONG, _BAR, _BARS), "hear bars of a song over the jam"),
        Action("cut", (SONG, _BAR, _BARS, _WHAT), "make tiles of any bars"),
        Action("cut-section", (SONG, CUT_SECTION, _WHAT), "make new tiles of a section's bars"),
        Action("improve", (SONG,), "make a song's tiles again with HT Demucs"),
        Action("repair", (SONG,), "make a song's damaged tiles again"),
        Action("fix", (SONG, _FIX), "correct the song's grid"),
        Action("fix-tempo", (SONG, Number("BPM", 30, 600)), "give the song's own tempo"),
        Action("fix-nudge", (SONG, Number("MS", -500, 500)), "move the song's grid later"),
        Action("fix-bar", (SONG, Number("SECONDS", 0, 86400)),
               "start a bar there, for the rest of the song"),
    ),
}
# fmt: on

SONG_ACTIONS = {
    action.name: replace(action, group=group)
    for group, actions in _GROUPS.items()
    for action in actions
}
