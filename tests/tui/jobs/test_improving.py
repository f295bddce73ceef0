from dataclasses import replace

from tests.engine.kit import hits, make_song
from tests.tui.player import playing
from tuimix.analysis import extract
from tuimix.library.songs import save_song


def judged(name, *decibels):
    song = make_song(name, *(hits(200) for _ in decibels))
    loops = (replace(loop, cleanness=x) for loop, x in zip(song.loops, decibels, strict=True))
    return save_song(replace(song, loops=tuple(loops)))


async def test_demucs_is_offered_for_the_first_rough_song_and_never_again(
    tidy, tmp_path, monkeypatch
):
    known = {"neat": judged("neat", 12, 0), "dense": judged("dense", 12, 0, 0)}
    known["denser"] = judged("denser", 0, 0)
    monkeypatch.setattr(extract, "cached_song", lambda path, recipe: known[path.stem])
    paths = [tmp_path / f"{name}.wav" for name in known]
    for path in paths:
        path.write_text(path.name)

    async with playing(*paths[:2]) as player:
        await player.sees("Most tiles of dense are rough")
        assert not any("neat are rough" in notice.text for notice in player.ui.notices)
        await player.press("ctrl+t")
        await player.sees("1.2 GB")
    async with playing(paths[2], paths[0], jam="next") as player:
        await player.until(lambda: len(player.ui.jam.songs) == 2)
        assert not any("rough" in notice.text for notice in player.ui.notices)
