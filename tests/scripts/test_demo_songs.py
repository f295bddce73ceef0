from pathlib import Path

import numpy as np
import soundfile

from scripts.demo_songs.scores import PAPER_MOON, SCORES
from scripts.demo_songs.studio import STEPS, perform

SONGS = sorted((Path(__file__).parents[2] / "demo_audio").glob("*.ogg"))


def test_four_tagged_songs_of_about_a_minute_fit_in_under_5_mb():
    assert sum(path.stat().st_size for path in SONGS) <= 4_500_000
    for path, score in zip(SONGS, sorted(SCORES, key=lambda score: score.title), strict=True):
        with soundfile.SoundFile(path) as file:
            assert (file.title, file.channels) == (score.title, 2)
            assert 55 < file.frames / file.samplerate < 90


def test_every_pattern_fills_a_cell_and_every_part_has_its_own_layout():
    for score in SCORES:
        layouts = {part.layout for part in score.parts}
        assert len(layouts) == len(score.parts)
        assert len({len(layout) for layout in layouts}) == 1
        assert {len(hits.replace(" ", "")) for p in score.parts for hits in p.hits} == {STEPS}


def test_the_script_makes_the_song_that_is_shipped():
    made = sum(perform(PAPER_MOON).values())
    shipped, _ = soundfile.read(SONGS[-1])
    assert np.sum((shipped - made) ** 2) < 0.01 * np.sum(made**2)
