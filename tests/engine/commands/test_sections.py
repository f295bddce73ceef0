import json

import pytest
from msgspec.structs import replace

from tests.engine.kit import (
    edited,
    hits,
    jam_of,
    make_song,
    replaced,
    song_in_sections,
    tone,
    tuimix,
)
from tuimix.engine.commands import rows
from tuimix.engine.devices import midi
from tuimix.library import jams
from tuimix.problems import Problem

DRUMS, BASS, CHORDS, VOCAL = hits(60, decay=0.05), tone(80), tone(600), tone(3000)
LOOPS = {
    "drums": (DRUMS, 1),
    "bass": (BASS, 2),
    "chords": (CHORDS, 2),
    "bass B": (tone(160), 1),
    "kick B": (hits(50, [0]), 1),
    "drums alone": (hits(9000), 1),
}
SECTIONS = {"chorus": ["drums", "bass", "chords"], "B": ["kick B", "bass B", "chords"]}


@pytest.fixture
def song():
    return song_in_sections("a-final", LOOPS, SECTIONS)


def playing(jam):
    return [tile.label for _, tile in jam.audible()]


@pytest.mark.parametrize(
    ("commands", "labels"),
    [
        (["section 1 2"], ["chords", "bass B", "kick B"]),
        (["section 1 next"], ["chords", "bass B", "kick B"]),
        (["section 1 next", "section 1 next"], ["drums", "bass", "chords"]),
        (["solo 1 6", "section 1 1"], ["drums", "bass", "chords"]),
        (["toggle 1 4"], ["drums", "chords", "bass B"]),
        (["toggle 1 5"], ["bass", "chords", "kick B"]),
        (["toggle 1 6"], ["bass", "chords", "drums alone"]),
        (["layer 1 4"], ["drums", "bass", "chords", "bass B"]),
        (["on 1 4"], ["drums", "bass", "chords", "bass B"]),
        (["layer 1 4", "toggle 1 4"], ["drums", "bass", "chords"]),
    ],
)
def test_what_takes_the_place_of_what(song, commands, labels):
    assert playing(jam_of(song, commands=["section 1 1", *commands])) == labels


def test_a_section_leaves_other_songs_alone_and_they_have_no_rivals(song):
    jam = jam_of(song, make_song("b", BASS, BASS), commands=["toggle 2 1", "toggle 2 2"])
    assert playing(edited(jam, "section 1 1"))[3:] == ["loop 1", "loop 2"]
    with pytest.raises(Problem, match="b has no sections"):
        edited(jam, "section 2 1")
    with pytest.raises(Problem, match=r"no section 3\. Choose from 1 to 2"):
        edited(jam, "section 1 3")


def test_send_and_status(song, engine):
    engine.add_song(song.id)
    assert tuimix("send", "section", 1, 2).returncode == 0
    status = json.loads(tuimix("status", "--json").stdout)
    assert status["playing"]
    assert status["songs"][0]["sections"] == [
        {"name": "chorus", "bars": 2, "loops": [1, 2, 3]},
        {"name": "B", "bars": 2, "loops": [3, 4, 5]},
    ]
    assert [loop["on"] for loop in status["songs"][0]["loops"]] == [0, 0, 1, 1, 1, 0]
    assert jams.load_jam("jam") == engine.refresh().jam


def finished(draft, final, *commands):
    jam = jam_of(draft, commands=commands)
    return replaced(jam, final).songs[0]


def draft_of(**sounds):
    loops = {label: (sound, 2) for label, sound in sounds.items()}
    return song_in_sections("a-draft", loops, {"A": list(loops)}, draft=True)


def test_tiles_keep_their_order_and_names_when_a_draft_is_replaced(song):
    row = finished(draft_of(pad=CHORDS, bass=BASS, drums=DRUMS), song)
    assert [(tile.label, tile.loop) for tile in row.tiles[:4]] == [
        ("pad", 2),
        ("bass", 1),
        ("drums", 0),
        ("bass B", 3),
    ]
    assert [row.numbers(section) for section in (*row.sections, None)] == [
        [1, 2, 3],
        [1, 4, 5],
        [6],
    ]


def test_no_two_tiles_end_up_with_one_name(song):
    row = finished(draft_of(chords=BASS), song, "on 1 1")
    assert [tile.label for tile in row.tiles[:3]] == ["chords", "drums", "chords chorus"]


def test_a_whole_draft_gives_way_to_its_whole_section(song):
    row = finished(draft_of(drums=DRUMS, bass=BASS), song, "section 1 1")
    assert [tile.label for tile in row.tiles if tile.on] == ["drums", "bass", "chords"]


def test_a_playing_part_that_the_final_lacks_stays_in_its_section(song):
    row = finished(draft_of(drums=DRUMS, vocal=VOCAL), song, "on 1 2")
    assert (row.tiles[1].song_id, row.tiles[1].on) == ("a-draft", True)
    assert 2 in row.numbers(row.sections[0])


def test_a_loop_that_an_edit_adds_joins_its_section(song):
    more = {"B": [*SECTIONS["B"], "lead"]}
    new = song_in_sections("a-split", LOOPS | {"lead": (VOCAL, 1)}, SECTIONS | more)
    row = rows.with_edit(jam_of(song), song.id, new, added=1).songs[0]
    assert [row.numbers(section) for section in row.sections] == [[1, 2, 3], [3, 4, 5, 7]]


def test_a_pad_plays_its_section_wherever_the_song_moves(song):
    jam = jam_of(make_song("b", BASS), song)
    binding = replace(midi.unassigned_binding(jam, ["section", "2", "2"]), control="note 1 36")
    jam = edited(midi.with_binding(jam, binding), "remove 1")
    assert midi.command_for(jam, "note 1 36", 127, 0) == ["section", "1", "2"]


def test_a_song_with_an_unsure_beat_sets_the_tempo_only_until_another_can():
    def song(name, bpm, sure):
        return song_in_sections(name, {"bass": (BASS, 1)}, {}, bpm=bpm, sure=sure)

    vague, other, firm = song("a-1", 200.0, False), song("b", 210.0, False), song("c", 220.0, True)
    assert jam_of(vague, other).bpm == 200
    assert jam_of(vague, other, firm, song("d", 230.0, True)).bpm == 220
    assert rows.with_new_song(jam_of(vague, commands=["tempo 99"]), firm).bpm == 99
    # A draft that seemed sure turns out not to be.
    jam = jam_of(song("a-draft", 190.0, True), firm)
    assert replaced(jam, vague, finishing=False).bpm == 220
