"""Names sections: "chorus" or "intro" where that is sure, and otherwise by letter."""

from collections.abc import Mapping
from string import ascii_uppercase

from tuimix.analysis.sections.form import Form
from tuimix.analysis.sections.passages import Passage

# A verse keeps its tune and changes its words, and its vocal comes back less alike than this.
_SAME_WORDS = 0.78
# A later section is the chorus, and not the first, if its vocal comes back this much more alike.
_CLEAR_LEAD = 0.08
# In dB against the song's usual level: the quietest chorus, and the loudest intro of an
# instrumental.
_CHORUS_DB, _INTRO_DB = -1.0, -3.0


def named_passages(form: Form, voices: Mapping[Passage, float | None]) -> dict[Passage, str]:
    """The passages and their names, with the chorus moved to the front.

    `voices` has how alike each one's vocal is in a repeat, from 0 to 1, or None if it isn't sung.
    """
    passages, chorus = list(voices), _chorus(form, voices)
    passages.sort(key=lambda passage: passage != chorus)
    has_singer = any(voice is not None for voice in voices.values())

    def name(passage: Passage, letter: str) -> str:
        if passage == chorus:
            return "chorus"
        opens = not form.in_body[: max(0, passage.start - 1)].any() and len(passages) > 1
        is_bare = voices[passage] is None and (has_singer or _level(form, passage) < _INTRO_DB)
        return "intro" if opens and is_bare else letter

    return {
        each: name(each, letter) for each, letter in zip(passages, ascii_uppercase, strict=False)
    }


def _chorus(form: Form, voices: Mapping[Passage, float | None]) -> Passage | None:
    first = next(iter(voices), None)
    leads = {
        passage: voice + _CLEAR_LEAD * (passage == first)
        for passage, voice in voices.items()
        if voice and voice > _SAME_WORDS and _level(form, passage) > _CHORUS_DB
        # Half a phrase repeats more easily, and is no chorus by itself.
        if first and passage.bars > first.bars / 2
    }
    return max(leads, key=leads.__getitem__, default=None)


def _level(form: Form, passage: Passage) -> float:
    return float(form.bars.levels[passage.start :][: passage.bars].mean())
