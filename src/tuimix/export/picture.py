"""A picture of where each loop plays in its song."""

import io
from collections.abc import Sequence
from contextlib import suppress

from PIL import Image, ImageColor, ImageDraw, ImageFont

from tuimix.export.clips import Clip, colour_of
from tuimix.export.names import tempo_text
from tuimix.music import Loop, Song
from tuimix.text import minutes, printable

WIDTH, MARGIN, LABELS, ROW = 1400, 28, 190, 34
_GROUND, _TEXT, _QUIET, _EMPTY = (18, 19, 26), "#e4e7f2", "#9497a3", (32, 34, 45)
# Pillow's own font has only Latin letters.
_FONTS = ("NotoSansCJK-Regular.ttc", "Arial Unicode.ttf", "DejaVuSans.ttf")


def layout_picture(clips: Sequence[Clip]) -> bytes | None:
    """A PNG with a row for each loop, or None if none of the clips is a song's loop."""
    songs: dict[str, tuple[Song, list[tuple[str, Loop]]]] = {}
    for clip in clips:
        if clip.origin:
            song, loop = clip.origin
            songs.setdefault(song.source_id, (song, []))[1].append((clip.label, loop))
    if not songs:
        return None
    rows = sum(len(loops) + 3 for _, loops in songs.values())
    image = Image.new("RGB", (WIDTH, rows * ROW + MARGIN), _GROUND)
    top = MARGIN
    for song, loops in songs.values():
        _draw_song(ImageDraw.Draw(image), top, song, loops)
        top += (len(loops) + 3) * ROW
    png = io.BytesIO()
    image.save(png, "PNG")
    return png.getvalue()


def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    for name in _FONTS:
        with suppress(OSError):
            return ImageFont.truetype(name, size)
    return ImageFont.load_default(size)


def _draw_song(
    canvas: ImageDraw.ImageDraw, top: int, song: Song, loops: list[tuple[str, Loop]]
) -> None:
    def across(seconds: float) -> float:
        share = min(max(seconds / song.duration, 0), 1)
        return MARGIN + LABELS + share * (WIDTH - 2 * MARGIN - LABELS)

    small = _font(16)
    facts = [song.title[:60], f"{tempo_text(song.bpm)} BPM", *([song.key.name] if song.key else [])]
    canvas.text((MARGIN, top), printable(" · ".join(facts)), _TEXT, _font(22))
    bar = 60 / song.bpm * song.grid.beats_per_bar
    for label, loop in loops:
        top += ROW
        colour = ImageColor.getrgb(colour_of(loop.kind))
        canvas.text((MARGIN, top + 24), printable(label)[:18], colour, small, "lm")
        for cell, strength in enumerate(loop.layout):
            start, end = (song.duration * edge / len(loop.layout) for edge in (cell, cell + 1))
            mixed = (a + (b - a) * strength for a, b in zip(_EMPTY, colour, strict=False))
            box = (across(start), top + 10, max(across(start), across(end) - 2), top + ROW + 4)
            canvas.rectangle(box, tuple(map(round, mixed)))
        left, right = across(loop.start), across(loop.start + loop.bars * bar)
        canvas.rectangle((left - 1, top + 9, right, top + ROW + 5), outline="white", width=2)
    top += ROW + 12
    canvas.text((MARGIN, top), "outlined: cut from here", _QUIET, _font(13))
    step = next((step for step in (2, 5, 10, 15, 30, 60, 300) if song.duration < step * 14), 900)
    for seconds in range(0, int(song.duration * 0.97) + 1, step):
        canvas.text((across(seconds), top), minutes(seconds), _QUIET, small)
