import numpy as np
import pytest

from tests.analysis.band import bars_of, write_band
from tests.analysis.made_up import sdr
from tests.engine.kit import engine, tidy  # noqa: F401
from tuimix.cli.main import main
from tuimix.library.songs import load_song


def sound(tile):
    return load_song(tile.song_id).loops[tile.loop].audio


def test_any_bars_are_cut_moved_resized_turned_and_undone(engine, tmp_path, capsys):  # noqa: F811
    _, parts, song = write_band(tmp_path)
    mix = sum(parts.values())
    engine.add_song(song.id)

    def send(command):
        assert main(["send", *command.split()]) == 0
        return engine.refresh().jam.songs[0].tiles

    assert sdr(sound(send("cut 1 5 3 mix")[6]), bars_of(mix, 5, 3)) > 30
    assert sdr(sound(send("shift 1 7 later")[6]), bars_of(mix, 6, 3)) > 30
    assert sdr(sound(send("resize 1 7 0.5")[6]), bars_of(mix, 6)[:44100]) > 25
    turned = np.roll(bars_of(mix, 6)[:44100], -22050, 0)
    assert sdr(sound(send("first-beat 1 7 2")[6]), turned) > 25
    assert send("undo")[6].beats == 2

    new = send("cut 1 9 2")[7:]
    assert all(tile.on and tile.label.endswith(" 9-10") for tile in new)
    assert sdr(sum(map(sound, new)), bars_of(mix, 9)) > 12
    (drums,) = (tile for tile in new if tile.kind == "drums")
    assert sdr(sound(drums), bars_of(parts["drums"], 9)) > 5
    assert len(send("duplicate 1 7")) == len(send("remove-loop 1 1")) + 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("cut 1 40 2", "no bar 40"),
        ("cut 1 3 4", "past the end"),
        ("shift 1 1 earlier", "drums"),
        ("cut-section 1 3", "no section 3"),
        ("improve 1", "demucs setup"),
    ],
)
def test_what_the_song_lacks_is_one_line(engine, tmp_path, capsys, command, cause):  # noqa: F811
    engine.add_song(write_band(tmp_path, 2)[2].id)
    before = engine.refresh().jam
    assert main(["send", *command.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert engine.refresh().jam == before
