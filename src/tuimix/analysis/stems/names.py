"""Telling a stem by what its file or track is called."""

import re

from tuimix.music import STEMS

_WORDS = {
    "vocals": {"vocals", "vocal", "vox", "voice", "acapella"},
    "drums": {"drums", "drum", "percussion", "kick", "snare", "hats"},
    "bass": {"bass", "bassline"},
    "other": {"other", "others", "guitar", "piano", "keys", "synth", "synths", "melody"},
}
# Sums of several stems, which separators and stem sets leave beside the stems themselves.
_NOT_A_STEM = re.compile(r"(^|[\W_])((no|minus)[\W_][a-z]+|instrumental|mixture|mix)\W*$")


def stem_named(name: str) -> str | None:
    """Which stem a file or track holds. The last word counts, since a title may come first."""
    name = name.lower()
    if _NOT_A_STEM.search(name):
        return None
    words = reversed(re.findall(r"[a-z]+", name))
    return next((stem for word in words for stem in STEMS if word in _WORDS[stem]), None)
