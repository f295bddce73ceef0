import json

import numpy as np
import pytest
import soundfile

from tests.analysis.band import bars_of, write_band
from tests.analysis.demucs import stand_in
from tests.analysis.made_up import sdr, sdr_nearby
from tests.engine.kit import engine, tidy  # noqa: F401
from tests.tui.player import playing, write_settings
from tuimix.analysis.demucs import installation
from tuimix.analysis.demucs.segments import lay_segments
from tuimix.cli.main import main
from tuimix.jobs import cut_tasks
from tuimix.library.songs import load_song
from tuimix.library.store import SOUNDS
from tuimix.music import STEMS, no_progress


def set_up(tmp_path, parts, ending="", device="cpu"):
    stems = parts | {"vocals": 0 * parts["bass"], "other": 0 * parts["bass"]}
    options = stand_in.install(tmp_path / "demucs", sum(parts.values()), stems, ending, device)
    # Nothing that is recorded depends on how the stand-in behaves.
    if not installation.installed():
        assert main(["demucs", "setup", "--yes", *options]) == 0


def test_it_asks_first_and_can_be_removed(tmp_path, capsys):
    path, parts, _ = write_band(tmp_path, 2)
    assert main(["demucs", "setup", "--own"]) == 1
    said = capsys.readouterr()
    assert "GB" in said.out and "scientific purposes only" in said.out and "--yes" in said.err
    assert not installation.demucs_folder().exists()
    set_up(tmp_path, parts)
    assert installation.installed().device == "cpu"
    assert main(["demucs", "remove"]) == 0
    assert (tmp_path / "demucs/python").exists()
    assert main(["stems", str(path), "--out", str(tmp_path / "out"), "--demucs"]) == 1
    assert "tuimix demucs setup" in capsys.readouterr().err


def test_the_status_names_the_device_that_last_did_the_work(tmp_path):
    path, parts, _ = write_band(tmp_path, 1)
    set_up(tmp_path, parts, device="cuda")
    assert "on the NVIDIA card" in installation.status()
    used = installation.installed()
    set_up(tmp_path, parts, device="cpu")
    assert main(["stems", str(path), "--out", str(tmp_path / "out")]) == 0
    assert "on the CPU" in installation.status()
    installation.remove()
    installation.note_device(used, "mps")
    assert installation.installed() is None


def test_stems_are_not_clipped_sum_to_the_song_and_are_kept(tmp_path):
    path, parts, _ = write_band(tmp_path, 4)
    loud = np.roll(parts["drums"], 5000, 0) * 8
    parts |= {"drums": parts["drums"] + loud, "bass": parts["bass"] - loud}
    set_up(tmp_path, parts)
    for out in ("one", "two"):
        assert main(["stems", str(path), "--out", str(tmp_path / out), "--demucs"]) == 0
    stems = {file.stem: soundfile.read(file)[0] for file in (tmp_path / "two").iterdir()}
    assert stems["drums"].max() > 1.5
    assert min(sdr(stems[name], part) for name, part in parts.items()) > 50
    assert np.abs(sum(stems.values()) - soundfile.read(path)[0]).max() < 1e-5
    # Three reaches of 7 s leave 5 s over, in four equal overlaps. The margin is 0.4 s.
    starts = stand_in.starts_asked(tmp_path / "demucs")
    assert starts == pytest.approx([-1.65, 4.1, 9.85], abs=0.001)


def test_segments_cover_a_stretch_with_a_margin_and_are_as_few_as_can_be():
    dice, known = np.random.default_rng(0), []
    for _ in range(60):
        start, frames = int(dice.integers(4000)), int(dice.integers(1, 400))
        starts = lay_segments(start, start + frames, known, 78, 8)
        covered = {frame for at in starts for frame in range(at + 4, at + 74)}
        assert covered >= {*range(start, start + frames)}
        assert len({*starts} - {*known}) <= -(-frames // 70)
        known += starts
        inner = start + frames // 3
        assert {*lay_segments(inner, start + frames, known, 78, 8)} <= {*known}


def test_a_failure_is_one_line_and_the_tiles_stay(engine, tmp_path, capsys):  # noqa: F811
    _, parts, song = write_band(tmp_path, 2)
    engine.add_song(song.id)
    before = engine.refresh().jam
    causes = {
        "killed": "out of memory",
        "OSError: its weights are missing": "weights are missing). Run `tuimix demucs setup`",
    }
    for ending, cause in causes.items():
        set_up(tmp_path, parts, ending)
        assert main(["send", "improve", "1"]) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert cause in line
        assert engine.refresh().jam == before


async def test_tiles_improve_in_place_the_playing_section_first(engine, tmp_path):  # noqa: F811
    _, parts, song = write_band(tmp_path, 5)
    set_up(tmp_path, parts)
    engine.add_song(song.id)
    for command in ("section 1 2", "gain 1 6 -3", "store 1"):
        engine.send(*command.split())
    before = engine.refresh().jam.songs[0].tiles
    async with playing() as player:
        await player.told("now HT Demucs's")
        installation.remove()
        await player.press("ctrl+t")
        await player.sees("issues/327")  # The end of the terms, which it states before asking.
    # Each section of four seconds lies in the middle of one segment.
    assert stand_in.starts_asked(tmp_path / "demucs") == pytest.approx([10.1, -1.9], abs=0.1)

    jam = engine.refresh().jam
    (row,) = jam.songs
    assert [(t.id, t.on, t.shape) for t in row.tiles[:6]] == [(t.id, t.on, t.shape) for t in before]
    playing_now = [tile for tile in row.tiles if tile.on]
    assert {tile.label for tile in playing_now} == {"drums B", "bass B", "piano B", "guitar B"}
    assert {t.id for t in playing_now} == {*jam.scenes[0].shapes} == {*row.sections[1].tiles}
    assert row.tiles[6].shape.gain_db == -3
    loops = load_song(row.id).loops
    for tile in playing_now:
        assert sdr(loops[tile.loop].audio, bars_of(parts[tile.label.split()[0]], 7)) > 25
    assert loops[3].runners_up[0].sound == song.loops[3].sound
    assert SOUNDS.kept() == {each.sound for loop in loops for each in (loop, *loop.runners_up)}

    assert engine.send("undo").startswith("Undid: store")
    assert engine.refresh().jam.songs[0].id == row.id


def test_a_jam_no_longer_waits_for_the_users_own_command(tidy, tmp_path):  # noqa: F811
    path, parts, _ = write_band(tmp_path, 4)
    write_settings('demucs = "false"')
    assert main(["add", str(path), "--output", "none"]) == 1
    set_up(tmp_path, parts)
    assert main(["add", str(path)]) == 0


def test_extract_takes_its_parts_or_says_why_not(tmp_path, capsys):
    path, parts, _ = write_band(tmp_path, 2)
    words = ["extract", str(path), "--at-bar", "3", "--bars", "2", "--demucs", "--out"]
    set_up(tmp_path, parts, "killed")
    assert main([*words, str(tmp_path / "plain")]) == 0
    assert "out of memory" in capsys.readouterr().err
    assert "demucs" not in (tmp_path / "plain/loops.json").read_text()
    set_up(tmp_path, parts)
    assert main([*words, str(tmp_path / "out")]) == 0
    loops = json.loads((tmp_path / "out/loops.json").read_text())["loops"]
    sounds = [soundfile.read(tmp_path / "out" / loop["file"])[0] for loop in loops]
    for name in ("bass", "piano", "guitar"):
        assert max(sdr_nearby(sound, bars_of(parts[name], 3)) for sound in sounds) > 20


def test_once_set_up_it_is_used_unasked_and_can_be_declined(tmp_path, capsys):
    path, parts, _ = write_band(tmp_path, 1)

    def karaoke(*options):
        words = ["remix", str(path), "--out", str(tmp_path / "out.wav"), "--overwrite"]
        assert main([*words, "--other", "mute", "--format", "float", *options]) == 0
        return sdr(soundfile.read(tmp_path / "out.wav")[0], parts["drums"] + parts["bass"])

    set_up(tmp_path, parts, "killed")
    assert karaoke() < 40
    assert "The stem model was used in its place" in capsys.readouterr().err
    set_up(tmp_path, parts)
    assert karaoke() > 50
    assert karaoke("--separator", "model") < 40


def test_the_song_view_gets_its_stems_and_cuts_then_have_them_without_waiting(tmp_path):
    path, parts, song = write_band(tmp_path, 2)
    set_up(tmp_path, parts)

    def cut():
        made = cut_tasks.cut(no_progress, str(path), song.id, (4, 8), "bass", {}, None, False)
        return load_song(made).loops[0]

    assert cut().method == "stems" and not (tmp_path / "demucs/asked").exists()
    drafts = []
    _, names = cut_tasks.open_song(no_progress, str(path), song.id, drafts.append)
    assert [names for _, names in drafts] == [("mix",), STEMS]
    assert {*names} == {*STEMS, "piano", "guitar"}
    asked = stand_in.starts_asked(tmp_path / "demucs")
    assert (cut().method, cut().settled) == ("demucs", True)
    assert sdr(cut().audio, bars_of(parts["bass"], 2)) > 25
    assert stand_in.starts_asked(tmp_path / "demucs") == asked


def test_tucker_decomposes_its_stems(tmp_path):
    from tuimix import extract_loops

    path, parts, _ = write_band(tmp_path, 2)
    set_up(tmp_path, parts)
    song = extract_loops(path, method="tucker", loops=3, bpm=120, downbeat=0)
    for name in ("drums", "bass"):
        loop = next(loop for loop in song.loops if loop.kind == name)
        assert loop.method == "tucker"
        assert sdr(loop.audio, parts[name][round(loop.start * 44100) :]) > 25


def test_each_instrument_of_a_folder_gets_a_tile(tmp_path):
    from tuimix import extract_loops

    path, parts, _ = write_band(tmp_path, 2)
    (folder := tmp_path / "tracks").mkdir()
    for name, part in parts.items():
        soundfile.write(folder / f"{name.title()}.wav", part, 44100, "FLOAT")
    song = extract_loops(path, stems=folder, sections=True)
    assert {"guitar", "piano"} <= {loop.label for loop in song.loops}
    for loop in song.loops:
        if part := loop.label in ("guitar", "piano") and loop.label:
            assert sdr(loop.audio, parts[part][round(loop.start * 44100) :]) > 20
    again = extract_loops(path, stems=folder, sections=True)
    assert [loop.label for loop in again.loops] == [loop.label for loop in song.loops]
