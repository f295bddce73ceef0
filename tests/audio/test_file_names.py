from pathlib import Path

import pytest

from tuimix.audio.file_names import read_name, stated_in_name
from tuimix.music import Key, Stated


@pytest.mark.parametrize(
    ("name", "bpm", "key"),
    [
        ("pack_128bpm_synth_Amin", 128, "Am"),
        ("Keys 92.5 BPM F#m", 92.5, "F#m"),
        ("OS_VLV_140_pad_Bbmaj", 140, "Bb"),
        ("8A - BPM 124 - Title", 124, "Am"),
        ("Prelude in C minor", None, "Cm"),
        ("Keys55_bpm110", 110, None),
        ("101 I Am The Walrus", None, None),
        ("take_03_2024_Amen", None, None),
    ],
)
def test_a_songs_name_states_a_tempo_and_a_key_or_does_not(name, bpm, key):
    assert stated_in_name(Path(f"{name}.wav")) == Stated(bpm, key and Key.parse(key))


@pytest.mark.parametrize(
    ("name", "tempi", "key"),
    [
        ("Keys Loop 01 (140, Am)", [140], "Am"),
        ("Kit_090_f#m", [90], "F#m"),
        ("140Am keys", [140], "Am"),
        ("keys-128-1m", [128], "Am"),
        ("Pad Asharp minor 92,5", [92.5], "Bbm"),
        ("110bpm_55", [110, 55], None),
        ("break_87_5bpm", [87.5, 87], None),
        ("Loop 01", [], None),
        ("808 bass", [], None),
        ("fm bass 80s 96kHz 64 bars", [], None),
        ("loop_3d_printer", [], None),
    ],
)
def test_a_samples_name_offers_tempi_the_likeliest_first(name, tempi, key):
    named = read_name(name)
    assert ([*named.marked, *named.bare], named.key) == (tempi, key and Key.parse(key))
