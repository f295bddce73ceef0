import io
import random
from contextlib import suppress

import pytest

from tuimix.problems import Problem, UsageProblem
from tuimix.remote import wire
from tuimix.remote.downloads import Downloads
from tuimix.remote.ssh import split_options

NAMES = [
    "../up.wav",
    "/abs.wav",
    "a/../../b.wav",
    "..\\c.wav",
    ".hidden.wav",
    "link/in.wav",
    "\x1b[2J\0.wav",
    "é" * 900 + ".wav",
    "a/" * 300 + "deep.wav",
    "-rf.wav",
    "//.wav.wav",
    "mine.wav",
    "dangling.wav",
]


def files_in(folder):
    return sorted(path for path in folder.rglob("*") if path.is_file())


def test_whatever_the_name_a_file_lands_in_the_folder_and_replaces_nothing(tmp_path):
    folder = tmp_path / "exports"
    folder.mkdir()
    (folder / "link").symlink_to(tmp_path)
    (folder / "dangling.wav").symlink_to(tmp_path / "outside.wav")
    (folder / "mine.wav").write_text("mine")
    downloads = Downloads(folder)
    for name in NAMES:
        assert downloads.store(wire.FilePiece("1", name, b"theirs", True))
    assert list(tmp_path.iterdir()) == [folder]
    assert len(set(downloads.saved)) == len(NAMES)
    assert all(
        path.read_text() == "theirs" and path.name[0] not in ".-" for path in downloads.saved
    )
    assert (folder / "mine.wav").read_text() == "mine"


def test_a_file_of_another_kind_or_cut_short_leaves_nothing(tmp_path):
    downloads = Downloads(tmp_path)
    with pytest.raises(Problem, match="not a kind of file"):
        downloads.store(wire.FilePiece("1", "Makefile", b"all:", False))
    assert not downloads.store(wire.FilePiece("1", "Makefile", b"", True))
    assert downloads.store(wire.FilePiece("1", "half.wav", b"RIFF", False))
    downloads.abandon()
    assert not files_in(tmp_path)


def test_each_export_keeps_its_files_together(tmp_path):
    downloads = Downloads(tmp_path)
    for export in "12":
        for name in ("pack/a.wav", "pack/loops.json"):
            downloads.store(wire.FilePiece(export, name, b"", True))
    names = [str(path.relative_to(tmp_path)) for path in files_in(tmp_path)]
    assert names == ["pack/a.wav", "pack/loops.json", "pack-2/a.wav", "pack-2/loops.json"]


def test_a_mangled_link_gives_messages_or_a_problem(tmp_path):
    stream, dice, downloads = io.BytesIO(), random.Random(0), Downloads(tmp_path / "exports")
    messages = [
        wire.Samples(b"1234", 1),
        wire.FilePiece("1", "a/b.wav", b"x", True),
        wire.Pong(1.0),
    ]
    for message in messages:
        wire.Sender(stream).send(message)
    whole = stream.getvalue()
    assert list(wire.receive(io.BytesIO(whole), wire.HOMEWARD)) == messages
    for _ in range(2000):
        at = dice.randrange(len(whole))
        with suppress(Problem):
            for message in wire.receive(
                io.BytesIO(whole[:at] + dice.randbytes(1) + whole[at + 1 :]), wire.HOMEWARD
            ):
                if isinstance(message, wire.FilePiece) and message != messages[1]:
                    downloads.store(message)
    downloads.abandon()
    assert list(tmp_path.iterdir()) == [downloads.folder]


def test_the_far_end_is_found_past_a_chatty_shell_and_must_be_of_this_version():
    stream = io.BytesIO(b"Welcome!\nno newline")
    stream.seek(0, io.SEEK_END)
    wire.announce(stream, b"here")
    assert wire.await_announcement(io.BytesIO(stream.getvalue()), "host") == b"here"
    with pytest.raises(Problem, match="another version"):
        wire.await_announcement(io.BytesIO(b"tuimix-link 99\n"), "host")


def test_ssh_gets_its_own_options():
    words = ["-4tp", "2222", "--jam", "-x", "host", "-oUser=me", "--opus", "--", "-song.mp3"]
    assert split_options(words) == (
        ["-4", "-p", "2222", "-o", "User=me"],
        ["--jam=-x", "host", "--opus", "--", "-song.mp3"],
    )
    with pytest.raises(UsageProblem, match="needs a value"):
        split_options(["host", "-i"])
