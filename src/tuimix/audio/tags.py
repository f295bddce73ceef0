"""What a file's tags say: its title in any code page, its tempo and its key."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from tuimix.music import SONG_TEMPI, Key, Stated
from tuimix.text import printable

_LONGEST_TAG = 200
# Old tags name no code page. A reading in one of these is believed if the file's name agrees.
_CODE_PAGES = ("cp932", "cp1251", "gbk", "cp949", "big5", "koi8-r", "cp1253", "cp1255", "cp1256")
# Western text has accents here and there, and few of the bytes that CP1252 uses for signs.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81-\x83\x86-\x89\x8b\x8d\x8f\x90\x98\x9b\x9d]")
# Kana, kanji and their punctuation. Other code pages come out as half-width katakana.
_JAPANESE = re.compile(r"[\x00-\x7f\u2010-\u30ff\u4e00-\u9fff\uff01-\uff5e]+")
# Russian and its neighbours have about two vowels in five letters.
_VOWELS, _VOWEL_SHARES = "аеёиоуыэюяіїє", (0.2, 0.67)
_OPEN_KEY = re.compile(r"(0?[1-9]|1[0-2])([md])", re.IGNORECASE)
# Some programs store a tempo in hundredths.
_LEAST_HUNDREDTHS = 100 * SONG_TEMPI[0]


def title_in_name(path: Path) -> str:
    return printable(readable(path.stem, "") or path.stem)


def tag_text(text: str, path: Path) -> str:
    """A title or artist that is fit to show. Empty if it can't be read."""
    return printable(readable(text[:_LONGEST_TAG], path.stem)).strip()


def readable(text: str, name: str) -> str:
    """Text that may have been read as Latin-1, or not at all, as it was meant. Empty if unclear."""
    if "\ufffd" in text:
        return ""
    try:
        raw = text.encode("latin-1", "surrogateescape")
    except UnicodeError:
        # Some of the bytes passed for UTF-8, or all of them are.
        raw = text.encode(errors="surrogateescape")
    with suppress(UnicodeError):
        return raw.decode()
    readings = {}
    for page in _CODE_PAGES:
        with suppress(UnicodeError):
            readings[page] = raw.decode(page)
    if named := next((each for each in readings.values() if each in name), None):
        return named
    if not _NOT_WESTERN.search(raw):
        return raw.decode("cp1252")
    if _is_cyrillic(readings.get("cp1251", "")):
        return readings["cp1251"]
    is_japanese = _JAPANESE.fullmatch(readings.get("cp932", "")) and re.search(b"[\x81-\x9f]", raw)
    return readings["cp932"] if is_japanese else ""


def _is_cyrillic(text: str) -> bool:
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()]
    letters = "".join(words).lower()
    return (
        bool(re.fullmatch("[а-яёіїєґў]+", letters))
        and all(word.islower() or word.istitle() or word.isupper() for word in words)
        and _VOWEL_SHARES[0] <= sum(map(letters.count, _VOWELS)) / len(letters) <= _VOWEL_SHARES[1]
    )


def stated_in_tags(tags: Mapping[str, str]) -> Stated:
    """From tags with names in lower case."""
    tempi = (_tempo(tags.get(name, "")) for name in ("tbpm", "tbp", "bpm", "ibpm", "tempo", "tmpo"))
    keys = (parse_key(tags.get(name, "")) for name in ("tkey", "tke", "initialkey", "key"))
    return Stated(next(filter(None, tempi), None), next(filter(None, keys), None))


def parse_key(text: str) -> Key | None:
    """Also in Open Key, in two notations at once as in "1m (Am)", or with a tuning: "Am +50"."""
    text = re.sub(r"(?i)[ _-]?sharp", "#", re.sub(r"(?i)[ _-]?flat", "b", text[:_LONGEST_TAG]))
    for part in (text, *re.split(r"[()\[\]/|,;+]|\s-|-\s|-(?=\d)|(?<=\d[ABmd])[ -]", text)):
        if found := _OPEN_KEY.fullmatch(part.strip()):
            # It goes round in fifths from C major and A minor.
            minor = found[2].lower() == "m"
            return Key((7 * (int(found[1]) - 1) + 9 * minor) % 12, minor)
        if key := Key.parse(part):
            return key
    return None


def _tempo(text: str) -> float | None:
    if not (found := re.search(r"[0-9]+([.,][0-9]+)?", text[:_LONGEST_TAG])):
        return None
    bpm = float(found[0].replace(",", "."))
    bpm = bpm / 100 if bpm >= _LEAST_HUNDREDTHS else bpm
    return bpm if SONG_TEMPI[0] <= bpm <= SONG_TEMPI[1] else None
