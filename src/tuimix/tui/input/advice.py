"""Messages are made for the command line too. Here their advice names a key, and never a flag."""

import re

from tuimix.tui.input.keymap import Keymap

# What a message says, what the interface says in its place, and the command whose key that names.
_ADVICE = (
    (r"Undo brings it back\.$", "Press {} to bring it back.", "undo"),
    (r" \(--bpm \S+ --metre \S+ --downbeat \S+\)", ". Press {} to hear both", "grid"),
    (r" \(--bpm sets it\)", ". Press {} to correct it", "grid"),
    (r"--sections takes some", "Press {} and choose by section, to take some", "extract"),
    (r"--loops 3 takes it apart", "Press {} to take it apart", "extract"),
    (r" \(--all\)\.$", " with {}.", "export"),
    (r"Run `tuimix demucs setup`", "Press {} to set it up", "demucs"),
    (r"run `tuimix demucs setup`", "press {} to set it up", "demucs"),
    (r"`fit` moves the backing", "{} moves the backing", "fit"),
    (r"Record one with `sample 4`", "Press {} to record one", "sample"),
    (r"Chop a tile first, as in `[\w ]+`", "Press {} to chop a tile", "slices"),
    (r"Store some scenes, then `arrange [\d: ]+`", "Press {} to arrange scenes", "arrange"),
)


def in_keys(text: str, keymap: Keymap) -> str:
    for pattern, advice, command in _ADVICE:
        if found := re.search(pattern, text):
            text = text[: found.start()] + advice.format(keymap.key(command)) + text[found.end() :]
    return text
