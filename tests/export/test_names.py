import random
import re

import pytest

from tuimix.export.names import Names, loop_name, safe_name
from tuimix.music import Key


def test_a_loop_is_named_as_in_a_sample_pack():
    assert loop_name("Night Drive", "bass", 124.002, Key(9, True)) == "Night_Drive_bass_124bpm_Am"
    assert loop_name("Slow", "drums 2", 94.5, None) == "Slow_drums_2_94.5bpm"


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("AC/DC: What? <Live>", "AC_DC_What_Live"),
        ("夜に駆ける", "夜に駆ける"),
        ("नमस्ते दुनिया", "नमस्ते_दुनिया"),
        ("Cafe\u0301 - Don't", "Café_Dont"),
        ("-rf ../..", "rf"),
        ("con", "con_"),
        ("🔥❤️", "untitled"),
        ("caf\udce9\x1b[2J", "caf_2J"),
    ],
)
def test_titles_keep_their_words_and_lose_what_is_illegal(title, name):
    assert safe_name(title) == name


def test_any_title_makes_a_name_that_every_system_takes():
    dice = random.Random(0)
    for _ in range(500):
        top = dice.choice([0x80, 0x3000, 0x20000])
        title = "".join(chr(dice.randrange(top)) for _ in range(dice.randrange(300)))
        name = loop_name(title, title[::-1], 120, None) + "_999.flac"
        assert len(name.encode()) < 160
        assert not re.search(r'[<>:"/\\|?*\x00-\x20]|^[-.]', name)


def test_names_differ_on_a_disk_that_ignores_case():
    unique = Names().unique
    names = [unique(stem, ".wav") for stem in ("Café", "CAFE\u0301", "café_2")]
    assert names == ["Café.wav", "CAFE\u0301_2.wav", "café_2_2.wav"]
