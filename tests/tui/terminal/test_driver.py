"""The bytes that terminals send for a key, typed into the real program."""

from scripts.screen.tmux import TUIMIX, Tmux
from tests.engine.kit import needs
from tuimix.jam import LoopParams

# After "one two three" has been typed: the keys, and what an X typed next leaves.
EDITS = {
    "Alt+Backspace": ("\x1b\x7f", "one two X"),
    "Alt+Backspace as Ctrl+H": ("\x1b\x08", "one two X"),
    "Alt+Backspace in kitty": ("\x1b[127;3u", "one two X"),
    "Ctrl+W": ("\x17", "one two X"),
    "Option+Left in Terminal.app": ("\x1bb", "one two Xthree"),
    "Option+Right in Terminal.app": ("\x01\x1bf", "one Xtwo three"),
    "Alt+Left in xterm": ("\x1b[1;3D", "one two Xthree"),
    "Alt+Right in xterm": ("\x01\x1b[1;3C", "one Xtwo three"),
    "Option+Left in iTerm2": ("\x1b[1;9D", "one two Xthree"),
    "Alt+Left in rxvt": ("\x1b\x1b[D", "one two Xthree"),
    "Ctrl+Left": ("\x1b[1;5D", "one two Xthree"),
    "Alt+D": ("\x01\x1bd", "Xtwo three"),
}


def test_keys_that_edit_words_stay_in_the_prompt(two_songs, home, monkeypatch):
    needs("tmux", "ps")
    monkeypatch.setenv("TEXTUAL_DISABLE_KITTY_KEY", "1")
    two_songs.send("gain", 1, 1, -6)
    tmux = Tmux(home / "tmux", [*TUIMIX, "--output", "none"])
    try:
        tmux.wait_for("beta")
        for number, (keys, expected) in enumerate(EDITS.values()):
            typed = f"?\x1bn\x15one two three{keys}X\x05 {number}\r"
            tmux.run("send-keys", "-H", *typed.encode().hex(" ").split())
            tmux.wait_for(f" {number} · gain", seconds=20)
            tile = two_songs.refresh().jam.songs[0].tiles[0]
            assert (tile.name, tile.shape) == (f"{expected} {number}", LoopParams(gain_db=-6))
    finally:
        tmux.close()
