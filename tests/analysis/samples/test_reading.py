"""Files of the kinds that loop packs hold, and the tempo, start, length, kind and key of each."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.signal import fftconvolve

import tuimix
from tests.analysis.made_up import RATE, loop, write
from tests.audio.drums import beat
from tests.audio.marked import basc, caf_loop, sampler_loop, with_chunk
from tuimix.analysis.samples.kind import kinds_named
from tuimix.analysis.samples.reading import read_sample
from tuimix.audio.decode import decode
from tuimix.export.packs import export_song
from tuimix.music import Key, Recipe


def drums(bpm, beats=8):
    """A kick on 1, 3 and the "and" of 3, a snare on 2 and 4, and hats in eighths."""
    names = ("kick", "hat", "snare", "hat", "kick", "kick", "snare", "hat")
    hits = [(n * 30 / bpm, names[n % 8], 1) for n in range(2 * beats)]
    return beat(hits, beats * 60 / bpm + 1)[: round(beats * 60 / bpm * RATE)]


def chord(seconds):
    """C minor, held with no attack."""
    time = np.arange(round(seconds * RATE)) / RATE
    waves = (
        np.sin(2 * np.pi * k * hertz * time) / k for hertz in (261.6, 311.1, 392) for k in (1, 2, 3)
    )
    return np.outer(0.05 * sum(waves), (1, 1))


def in_a_hall(audio, seconds):
    frames = round(seconds * RATE)
    hall = (
        np.random.default_rng(0).normal(size=(frames, 2)) * np.geomspace(1, 1e-3, frames)[:, None]
    )
    hall *= 0.4 / np.linalg.norm(hall, axis=0)
    hall[0] = 1
    return fftconvolve(audio, hall, axes=0) / 2


@pytest.fixture
def read(tmp_path):
    def read(name, audio, extra=b"", **asked):
        # Deep enough for the test's own name not to pass for a pack's.
        (path := tmp_path / "x/y/z" / name).parent.mkdir(parents=True, exist_ok=True)
        with_chunk(write(path, audio), extra)
        return read_sample(path, decode(path), Recipe(**asked))

    return read


def timing(sample):
    assert len(sample.audio) == round(sample.beats * 60 / sample.bpm * RATE)
    return sample.bpm, sample.beats, round(sample.start, 3)


@pytest.mark.parametrize(("beats", "seconds"), [(4, 3), (8, 0.6)])
def test_a_tail_wraps_round_to_the_start(read, beats, seconds):
    wet = in_a_hall(drums(101, beats), seconds)
    sample = read("a_101bpm.wav", wet)
    assert timing(sample) == (101, beats, 0)
    # It is what the room would sound like, had the loop been playing all along.
    frames = len(sample.audio)
    playing_on = in_a_hall(np.tile(drums(101, beats), (3, 1)), seconds)[2 * frames : 3 * frames]
    assert np.abs(sample.audio - playing_on).max() < 1e-3


@pytest.mark.parametrize("seconds", [0.3, 240 / 112])
def test_silence_after_the_last_bar_is_dropped(read, seconds):
    padded = np.pad(drums(112), ((0, round(seconds * RATE)), (0, 0)))
    assert timing(read("a_112bpm.wav", padded)) == (112, 8, 0)


def test_a_rest_in_the_last_bar_is_kept(read):
    phrase = drums(112, 16)
    phrase[len(phrase) * 3 // 4 :] = 0
    assert timing(read("a_112bpm.wav", phrase)) == (112, 16, 0)


def test_an_encoders_delay_that_nothing_states_is_dropped(read):
    sample = read("a_112bpm.wav", np.pad(drums(112), ((1105, 900), (0, 0))))
    assert timing(sample) == (112, 8, pytest.approx(0.025, abs=0.002))


@pytest.mark.parametrize(
    "name", ["Beat 174.wav", "174 BPM/Beat 01.wav", "Kit_174_Am/Drums/a.wav", "Beat87_bpm174.wav"]
)
def test_a_tempo_is_read_wherever_it_is_stated(read, name):
    assert timing(read(name, drums(87, 4))) == (174, 8, 0)


@pytest.mark.parametrize(
    ("name", "bpm"),
    [("a_87bpm.wav", 87.5), ("a_131bpm.wav", 104), ("Loop 78.wav", 104), ("808 01.wav", 93.7)],
)
def test_a_wrong_or_rounded_tempo_gives_way_to_the_sound(read, name, bpm):
    sample = read(name, drums(bpm))
    assert timing(sample) == (pytest.approx(bpm, abs=0.001), 8, 0)
    assert any("states 131" in line for line in sample.warnings) == ("131" in name)


@pytest.mark.parametrize(
    ("name", "beats"), [("a.wav", 2), ("a.wav", 12), ("a_140bpm.wav", 2), ("a_140bpm.wav", 24)]
)
def test_any_length_is_one_loop_of_that_length(read, name, beats):
    sample = read(name, drums(140, beats))
    assert (timing(sample), sample.metre.name) == ((140, beats, 0), "4/4")


@pytest.mark.parametrize(("bpm", "beats"), [(76, 8), (126, 4)])
def test_a_loop_that_is_a_sixteenth_short_is_filled_up(read, bpm, beats):
    assert timing(read("a.wav", drums(bpm, beats)[: -round(15 / bpm * RATE)])) == (bpm, beats, 0)


def test_a_waltz_is_in_three(read):
    sample = read("a_132bpm.wav", np.tile(loop("drums", 132, metre=3), (2, 1)))
    assert (timing(sample), sample.metre.name) == ((132, 12, 0), "3/4")


def test_a_pad_with_no_attack_goes_by_its_length(read):
    assert timing(read("Pad 100.wav", chord(4.8))) == (100, 8, 0)
    assert timing(read("Pad_137bpm.wav", chord(4.8))) == (100, 8, 0)


def test_apple_loops_state_their_beats_and_key(read):
    facts = {"beat count": "8", "key signature": "Eb", "key type": "major"}
    assert (aiff := read("a.aiff", chord(6), basc(8, 51, 2))).key == Key(3, False)
    assert (caf := read("a.caf", chord(6), caf_loop(**facts))).key == Key(3, False)
    assert timing(aiff) == timing(caf) == (80, 8, 0)


def test_loop_points_bound_the_loop(read):
    intro, bars = chord(1.1), drums(107)
    whole = np.vstack([intro, bars, intro])
    sample = read("a.wav", whole, sampler_loop(len(intro), len(intro) + len(bars)))
    assert timing(sample) == (107, 8, 1.1)
    assert np.allclose(sample.audio, bars, atol=1e-5)


def test_the_loop_that_holds_a_samplers_note_is_no_loop_of_bars(read):
    note = chord(3) * np.geomspace(1, 0.01, 3 * RATE)[:, None]
    assert read("a.wav", note, sampler_loop(RATE, 2 * RATE)).is_one_shot


@pytest.mark.parametrize(("drum", "kind"), [("kick", "kick"), ("snare", "drums"), ("hat", "hats")])
@pytest.mark.parametrize("name", ["01.wav", "120 BPM/Hit 120.wav"])
def test_a_single_hit_is_a_one_shot_of_its_kind(read, name, drum, kind):
    sample = read(name, beat([(0.2, drum, 1)], 1.7))
    assert (sample.is_one_shot, sample.kind, sample.key) == (True, kind, None)
    assert sample.start == pytest.approx(0.2, abs=0.002)


@pytest.mark.parametrize("frames", [3, 9000])
def test_the_shortest_hit_is_one_tile_and_is_exported_as_a_one_shot(tmp_path, frames):
    hit = np.random.default_rng(0).uniform(-0.5, 0.5, (frames, 2))
    song = tuimix.extract_loops(write(tmp_path / "a.wav", hit), loops=3)
    assert [tile.method for tile in song.loops] == ["one-shot"]
    (file,) = (f for f in export_song(song, tmp_path / "out").files if f.suffix == ".wav")
    assert decode(file).marks.one_shot


def test_a_tile_has_the_loops_start_and_beats(tmp_path):
    half = tuimix.extract_loops(write(tmp_path / "a_140bpm.wav", drums(140, 2)), sections=True)
    assert [(half.beats_of(tile), len(tile.audio)) for tile in half.loops] == [(2, 37800)]
    path = write(tmp_path / "b.wav", np.vstack([chord(1), drums(120)]))
    marked = tuimix.extract_loops(with_chunk(path, sampler_loop(RATE, 5 * RATE)))
    assert ([(t.start, t.bars) for t in marked.loops], marked.grid.downbeats) == ([(1, 2)], (1, 3))


def test_a_song_and_a_request_for_parts_are_left_to_the_analysis(read):
    band = np.tile(loop("drums") + loop("bass") + loop("keys"), (5, 1))
    assert read("a.wav", band[: 8 * RATE]).kind == "mix"
    assert read("a.wav", band[: 8 * RATE], loops=3) is None
    assert read("a.wav", band[: 16 * RATE]) is None
    assert read("a_120bpm.wav", band[round(0.31 * RATE) : 9 * RATE]) is None


def test_a_tempo_that_the_user_gives_is_kept(read):
    assert timing(read("a_120bpm.wav", drums(120), bpm=60)) == (60, 4, 0)
    assert timing(read("a_120bpm.wav", drums(120), bpm=100)) == (100, 8, 0)


def test_the_loops_of_a_pack_are_counted_alike(read):
    parts = {"Drums/a.wav": drums(172), "Bass/b.wav": loop("bass", 172)}
    alone = [read(f"{n}/{name}", audio).bpm for n, (name, audio) in enumerate(parts.items())]
    assert alone == [172, 86]
    for _ in range(2):
        together = [read(f"Pack/{name}", audio).bpm for name, audio in parts.items()]
    assert together[0] == together[1]


@pytest.mark.parametrize(
    ("audio", "kinds", "has_key"),
    [
        (lambda: drums(100), ["drums"], False),
        (lambda: loop("bass"), ["bass"], True),
        (lambda: np.tile(loop("keys", 240), (2, 1)), ["chords"], True),
        (lambda: chord(4.8), ["pad"], True),
    ],
)
def test_a_kind_is_told_by_ear_and_drums_have_no_key(read, audio, kinds, has_key):
    sample = read("01_Cmin.wav", audio())
    assert (sample.kind in kinds, bool(sample.key)) == (True, has_key)


def test_a_name_settles_a_doubt_and_does_not_outweigh_the_sound(read):
    assert read("Guitar 01.wav", chord(4.8)).kind == "chords"
    assert read("Bass Loops/01.wav", drums(100)).kind == "drums"


def test_a_stated_key_holds_unless_the_notes_are_outside_it(read):
    names = [read(f"Pad_100_{key}.wav", chord(4.8)).key.short_name for key in ("Fm", "Amaj")]
    assert names == ["Fm", "Cm"]


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        *[
            ("rave_snare01", "drums"),
            ("BassDrum 2", "kick"),
            ("HiHats", "hats"),
            ("808 bass", "bass"),
        ],
        *[
            ("bassloops", "bass"),
            ("Bass Guitar", "bass"),
            ("Lead Vox", "vocal"),
            ("SynthPad", "pad"),
        ],
        *[
            ("Kick and Hats", "drums"),
            ("Drum & Bass Pads", "pad"),
            ("Top Loop No Kick", "hats drums"),
        ],
        *[("Night Beat Piano", "chords lead"), ("Ambassador", ""), ("what", "")],
    ],
)
def test_a_name_allows_some_kinds(name, kinds):
    assert kinds_named(name) == set(kinds.split())


def test_reading_needs_neither_the_tracker_nor_the_stem_model():
    code = "import sys, tuimix.analysis.samples.reading; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "samples.reading" in loaded
    assert "onnxruntime" not in loaded
    assert "tracker" not in loaded
