"""Names sections: "chorus", "verse" or "intro" where that is sure, and otherwise by letter."""

from collections.abc import Mapping
from itertools import pairwise
from string import ascii_uppercase

from tuimix.analysis.sections.form import SongForm
from tuimix.analysis.sections.passages import Passage
from tuimix.analysis.sections.places import places_of

# A verse keeps its tune and changes its words, and its vocal comes back less alike than this.
# The lower mark will do for a passage that comes back twice.
_SAME_WORDS, LIKELY_SAME_WORDS = 0.78, 0.73
# A later section is the chorus, and not the first, if its vocal comes back this much more alike.
_CLEAR_LEAD = 0.08
# In dB against the song's usual level: the quietest chorus, and the loudest intro of an
# instrumental.
_CHORUS_DB, _INTRO_DB = -1.0, -3.0
_SHORTEST_VERSE = 4


def named_passages(form: SongForm, voices: Mapping[Passage, float | None]) -> dict[Passage, str]:
    """The passages and their names, with the chorus moved to the front.

    `voices` has how alike each one's vocal is in a repeat, from 0 to 1, or None if it isn't sung.
    """
    passages, chorus = list(voices), _chorus(form, voices)
    passages.sort(key=lambda passage: passage != chorus)
    verse = chorus and _verse(form, voices, chorus)
    has_singer = any(voice is not None for voice in voices.values())

    def name(passage: Passage, letter: str) -> str:
        if passage in (chorus, verse):
            return "chorus" if passage == chorus else "verse"
        opens = not form.in_body[: max(0, passage.start - 1)].any() and len(passages) > 1
        is_bare = voices[passage] is None and (has_singer or _level(form, passage) < _INTRO_DB)
        return "intro" if opens and is_bare else letter

    return {
        each: name(each, letter) for each, letter in zip(passages, ascii_uppercase, strict=False)
    }


def _chorus(form: SongForm, voices: Mapping[Passage, float | None]) -> Passage | None:
    first = next(iter(voices), None)
    leads = {
        passage: voice + _CLEAR_LEAD * (passage == first)
        for passage, voice in voices.items()
        if voice and _level(form, passage) > _CHORUS_DB
        if voice > (LIKELY_SAME_WORDS if len(passage.distant_repeats) > 1 else _SAME_WORDS)
        # Half a phrase repeats more easily, and is no chorus by itself.
        if first and passage.bars > first.bars / 2
    }
    return max(leads, key=leads.__getitem__, default=None)


def _verse(
    form: SongForm, voices: Mapping[Passage, float | None], chorus: Passage
) -> Passage | None:
    """What is sung first between the first two choruses, with words that don't come back.

    A bridge comes later in the song, and what leads up to the chorus comes later in the gap.
    """
    places = places_of(form, voices)
    gaps = [(a + chorus.bars, b) for a, b in pairwise(places[chorus])]
    start, end = next(((a, b) for a, b in gaps if b - a >= _SHORTEST_VERSE), (0, 0))
    firsts = {
        passage: at
        for passage, voice in voices.items()
        if voice is not None and voice < _SAME_WORDS and passage.bars >= _SHORTEST_VERSE
        for at in reversed(places[passage])
        if start <= at < (start + end) / 2
    }
    return min(firsts, key=firsts.__getitem__, default=None)


def _level(form: SongForm, passage: Passage) -> float:
    return float(form.bars.levels[passage.start :][: passage.bars].mean())
