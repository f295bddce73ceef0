from tuimix.library.sources import find_songs


def test_a_linked_folder_is_followed_once(tmp_path):
    crate, elsewhere = tmp_path / "crate", tmp_path / "elsewhere"
    for song in (crate / "own" / "a.wav", elsewhere / "b.wav"):
        song.parent.mkdir(parents=True)
        song.touch()
    links = {"again": crate / "own", "more": elsewhere, "twice": elsewhere, "own/up": crate}
    for name, target in links.items():
        (crate / name).symlink_to(target)
    (elsewhere / "back").symlink_to(crate)
    assert find_songs([crate]) == [crate / "more" / "b.wav", crate / "own" / "a.wav"]
