import os
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tuimix.audio.tags import readable, stated_in_name, tag_text, title_in_name
from tuimix.music import Key, Stated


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
    ("name", "bpm", "key"),
    [
        ("pack_128bpm_synth_Amin", 128, "Am"),
        ("Keys 92.5 BPM F#m", 92.5, "F#m"),
        ("OS_VLV_140_pad_Bbmaj", 140, "Bb"),
        ("8A - BPM 124 - Title", 124, "Am"),
        ("Prelude in C minor", None, "Cm"),
        ("101 I Am The Walrus", None, None),
        ("take_03_2024_Amen", None, None),
    ],
)
def test_a_name_states_a_tempo_and_a_key_or_does_not(name, bpm, key):
    assert stated_in_name(Path(f"{name}.wav")) == Stated(bpm, key and Key.parse(key))
