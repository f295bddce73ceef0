"""Loading, swapping and fitting loops of the library, in a real engine."""

import asyncio
import json
import shutil
from math import log2
from pathlib import Path

import mido
import pytest
import soundfile
from msgspec.structs import replace

from tests.engine import midi_backend
from tests.engine.kit import Listener, decibels, pitch_of, rendered, until
from tests.library.collection import POP, find, in_process, pack, played, write  # noqa: F401
from tuimix.cli.main import main
from tuimix.engine.commands.dispatch import follow_midi, perform
from tuimix.engine.session import Session
from tuimix.library import jams
from tuimix.library.sounds import is_preview
from tuimix.problems import Problem

# ruff: noqa: F811
DEMOS = Path(__file__).parents[2] / "demo_audio"


def playing(jam):
    return sorted(" ".join(tile.label.split()[:2]) for _, tile in jam.audible())


def place_of(jam, kind):
    (row, tile), *_ = (each for each in jam.audible() if each[1].kind == kind)
    return jam.songs.index(row) + 1, row.tiles.index(tile) + 1


def bass_notes(jam):
    """The pitch class in each bar of the phrase, as it sounds."""
    (row, tile), *_ = (each for each in jam.audible() if each[1].kind == "bass")
    audio = rendered(replace(jam, songs=(replace(row, tiles=(tile,)),)), 16)
    bars = audio[: len(audio) // 4 * 4].reshape(4, -1, 2)
    return [round(12 * log2(pitch_of(bar) / 440) + 9) % 12 for bar in bars], decibels(audio)


def test_a_piece_is_built_and_its_bass_swapped(pack, engine, find):
    def jam():
        return engine.refresh().jam

    engine.send("load", find("chords")[0]["id"])
    assert engine.send("fill").startswith("bass pop")
    assert "drums" in engine.send("fill")
    with pytest.raises(Problem, match="has no voice"):
        engine.send("fill")
    before = jam()
    assert [(row.title, len(row.tiles)) for row in before.songs] == [("Night Pack", 3)]
    roots, level = bass_notes(before)
    assert roots == [root for root, _ in POP]

    assert "-3 semitones, from its bar 4" in engine.send("swap", *place_of(before, "bass"))
    swapped = jam()
    assert bass_notes(swapped) == (roots, pytest.approx(level, abs=1.5))
    assert "strange" in engine.send("swap", *place_of(jam(), "bass"), "next")
    assert len(jam().songs[0].tiles) == 4
    assert "moved" in engine.send("swap", *place_of(jam(), "bass"), "previous")
    assert "Back to" in engine.send("swap", *place_of(jam(), "bass"), "previous")
    assert jam().songs == before.songs
    engine.send("undo")
    assert playing(jam()) == playing(swapped)

    # A second bass takes the place of the first.
    engine.send("load", find("strange")[0]["id"])
    assert [name for name in playing(jam()) if "bass" in name] == ["bass strange"]
    assert engine.send("load", find("kick")[0]["id"]) == "kick hit is on pad 1."
    with pytest.raises(Problem, match="has no loop"):
        engine.send("load", "0123")


def test_fit_moves_a_tile_that_clashes_unless_it_is_pinned(pack, engine, find):
    def bass():
        state = engine.refresh()
        row = state.jam.songs[0]
        return (
            round(row.tiles[1].semitones),
            row.start_bar(row.tiles[1]),
            state.clashes(row, row.tiles[1]),
        )

    engine.send("load", find("chords")[0]["id"])
    assert "Nothing else is playing" in engine.send("fit", 1, 1)
    engine.send("load", find("bass", "pop")[0]["id"])
    engine.send("pitch", 1, 2, 1)
    engine.send("start-bar", 1, 2, 3)
    until(lambda: bass() == (1, 3, True))
    engine.send("pin", 1, 2, "on")
    assert "pinned" in engine.send("fit", 1, 2)
    assert bass()[0] == 1
    engine.send("pin", 1, 2, "off")
    engine.send("fit", 1, 2)
    until(lambda: bass() == (0, 1, False))
    assert [loop["transpose"] for loop in find("moved", "--fits")] == [-3]
    engine.send("star", 1, 2)
    assert find("--starred") == find("bass", "pop")


def test_a_cue_is_heard_and_changes_nothing_and_a_load_outlasts_its_folder(
    in_process, engine, find, tmp_path
):
    write(tmp_path / "pack" / "bass 120bpm.wav", played("bass", POP))
    assert main(["library", "add", str(tmp_path / "pack")]) == 0
    (loop,) = find()
    with Listener() as listener:
        engine.send("cue", loop["id"])
        listener.hear_until(lambda block: decibels(block) > -40)
        engine.send("end-audition")
        listener.hear_until(lambda block: not block.any())
    assert not engine.refresh().jam.songs
    engine.send("load", loop["id"])
    shutil.rmtree(tmp_path / "pack")
    assert main(["library", "remove", str(tmp_path / "pack")]) == 0
    assert main(["cache", "clear"]) == 0
    assert bass_notes(engine.refresh().jam)[0] == [root for root, _ in POP]


async def test_a_midi_pad_swaps_again_and_again(pack, find):
    mido.set_backend(midi_backend.__name__)
    session = Session("jam", "none", notify=lambda _: None)
    following = asyncio.create_task(follow_midi(session))
    try:
        for words in (["chords"], ["bass", "pop"]):
            await perform(session, ["load", find(*words)[0]["id"]])
        await perform(session, ["learn", "swap", "1", "2"])
        hit = mido.Message("note_on", note=36)
        await asyncio.to_thread(midi_backend.PORTS[-1].callback, hit)
        for wanted in ("bass moved", "bass strange", "bass pop"):
            for message in (hit.copy(velocity=0), hit):
                await asyncio.to_thread(midi_backend.PORTS[-1].callback, message)
            await asyncio.to_thread(until, lambda: wanted in playing(session.jam))  # noqa: B023
        jams.save_jam("copy", session.jam)
        assert jams.load_jam("copy") == session.jam
    finally:
        following.cancel()
        await session.close()
        mido.set_backend()


def test_a_songs_loop_is_heard_from_its_preview_and_then_exactly(
    in_process, engine, find, tmp_path
):
    audio, rate = soundfile.read(DEMOS / "night_drive.ogg")
    song = tmp_path / "Night Drive.flac"
    soundfile.write(song, audio[15 * rate : 47 * rate], rate)
    assert main(["library", "add", str(song)]) == 0
    assert main(["extract", str(song), "--sections", "--out", str(tmp_path / "out")]) == 0
    extracted = json.loads((tmp_path / "out" / "loops.json").read_text())["loops"]
    assert [loop["label"] for loop in find()] == [loop["label"] for loop in extracted]
    assert main(["cache", "clear"]) == 0

    def sound():
        return engine.refresh().jam.songs[0].tiles[0].sound

    engine.send("load", find("--kind", "bass")[0]["id"])
    assert is_preview(sound())
    previewed = rendered(engine.state.jam, 8)
    until(lambda: not is_preview(sound()), 150)
    exact = rendered(engine.state.jam, 8)
    assert decibels(previewed - exact, exact) < -12

    # The whole song takes the place of its one loop, which plays on, and a cut joins the library.
    assert main(["add", str(song)]) == 0
    jam = engine.refresh().jam
    assert [len(row.tiles) for row in jam.songs] == [len(extracted)]
    assert [tile.kind for _, tile in jam.audible()] == ["bass"]
    assert main(["send", "cut", "1", "3", "1"]) == 0
    assert len(find()) > len(extracted)
