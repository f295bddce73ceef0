from pathlib import Path

import pytest
import soundfile

from tests.engine.kit import tidy, until  # noqa: F401
from tuimix.cli.main import main
from tuimix.engine.ipc.client import Client
from tuimix.library.songs import load_song

DEMOS = Path(__file__).parents[2] / "demo_audio"


@pytest.mark.usefixtures("tidy")
def test_every_song_of_a_folder_has_a_draft_before_any_is_final(tmp_path):
    for name in ("night_drive", "paper_moon"):
        audio, rate = soundfile.read(DEMOS / f"{name}.ogg")
        soundfile.write(tmp_path / f"{name}.wav", audio[10 * rate : 55 * rate], rate)
    seen = []

    def note(state):
        seen.append([song.draft for song in state.jam.songs])

    with Client.connect("player", output="none", on_state=note) as player:
        assert main(["add", str(tmp_path)]) == 0
        until(lambda: seen[-1] == [False, False])
        assert [True, True] in seen
        assert all(load_song(song.id).recipe.sections for song in player.state.jam.songs)
