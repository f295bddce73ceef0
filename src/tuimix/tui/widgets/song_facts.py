"""A song's tempo, metre, key and tuning, in words."""

from enum import IntEnum

from tuimix.jam import JamSong, time_factor
from tuimix.music import AUDIBLE_CENTS, Key, Metre
from tuimix.tui.state.pages import Page, page_key
from tuimix.tui.state.previews import SongPreview


class Need(IntEnum):
    """On a narrow screen, the lowest gives way first."""

    EXTRA = 0
    DETAIL = 1
    USEFUL = 2
    ESSENTIAL = 3


def song_facts(
    song: JamSong, page: Page | None, preview: SongPreview | None, jam_bpm: float
) -> list[tuple[Need, str]]:
    """Pieces of one line, each with its own separator. The key is that of the page, as heard."""
    if song.partial and not song.source:
        return [(Need.ESSENTIAL, "pack")]
    facts = [(Need.ESSENTIAL, f"{round(song.bpm, 1):g} BPM")]
    if song.metre != Metre(4):
        facts.append((Need.USEFUL, f" · {song.metre.name}"))
    if not song.sure:
        facts.append(
            (Need.ESSENTIAL, " · beat unsure" if song.has_other_reading else " · no steady beat")
        )
        if preview and preview.grid.other:
            facts.append((Need.DETAIL, f", could be {preview.grid.other_name}"))
    if key := page_key(song, page):
        shift = song.transposition(key)
        now = Key((key.root + shift) % 12, key.minor)
        facts += [(Need.USEFUL, f" · {now.name}"), (Need.DETAIL, f" {now.camelot}")]
        if shift:
            facts += [(Need.USEFUL, f" ({shift:+d}"), (Need.DETAIL, f" from {key.short_name}")]
            facts.append((Need.USEFUL, ")"))
    if song.retune:
        facts.append((Need.DETAIL, f" · retuned {song.retune:+.0f} cents"))
    elif abs(song.tuning) >= AUDIBLE_CENTS:
        way = "sharp" if song.tuning > 0 else "flat"
        facts.append((Need.DETAIL, f" · {abs(song.tuning):.0f} cents {way}"))
    if (factor := time_factor(song.bpm, jam_bpm)) != 1:
        facts.append((Need.DETAIL, " · double time" if factor > 1 else " · half time"))
    return facts
