import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tuimix.audio.tags import readable, stated_in_tags, tag_text, title_in_name
from tuimix.music import Key


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Déjà vu – Ünïcödé", "cp1252"),
        ("Não é", "cp1252"),
        ("Кино - Группа крови (live)", "cp1251"),
        ("残酷な天使のテーゼ", "cp932"),
        ("東京", "cp932"),
        ("Motörhead 歌", "utf-8"),
    ],
)
def test_text_that_was_taken_for_latin_1_is_read_as_it_was_meant(text, page):
    assert readable(text.encode(page).decode("latin-1"), "track 1") == text
    assert readable(text, "track 1") == text


@pytest.mark.parametrize(("text", "page"), [("月亮代表我的心", "gbk"), ("아리랑 노래", "cp949")])
def test_another_code_page_needs_the_files_name_to_agree(text, page):
    garbled = text.encode(page).decode("latin-1")
    assert readable(garbled, f"01 {text}") == text
    assert readable(garbled, "track 1") == ""


def test_a_files_name_may_be_in_an_old_code_page_too():
    assert title_in_name(Path(os.fsdecode("Песня.mp3".encode("cp1251")))) == "Песня"


@settings(derandomize=True)
@given(st.binary(max_size=20))
def test_any_bytes_give_text_that_can_be_stored(raw):
    for text in (raw.decode("latin-1"), raw.decode(errors="surrogateescape")):
        assert b"\x1b" not in tag_text(text, Path("a")).encode()


@pytest.mark.parametrize(
    ("text", "key"),
    [
        *[("1m", "Am"), ("1d", "C"), ("12d", "F"), ("4m", "F#m"), ("08A", "Am"), ("o", None)],
        *[("1m (Am)", "Am"), ("8A - Am", "Am"), ("Am +50", "Am"), ("Ebm -12", "Ebm")],
        *[("F sharp minor", "F#m"), ("A-minor", "Am"), ("13m", None), ("Amen", None)],
    ],
)
def test_a_tagged_key_is_read_in_any_notation(text, key):
    assert stated_in_tags({"tkey": text}).key == (key and Key.parse(key))


@pytest.mark.parametrize("text", ["87.5", "87,50", "87.5 BPM", "8750", "087.500"])
def test_a_tagged_tempo_is_read_however_it_is_written(text):
    assert stated_in_tags({"bpm": text}).bpm == 87.5
