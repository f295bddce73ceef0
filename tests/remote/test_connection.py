"""Through a real sshd. The engine of the test's home is the one at the far end."""

import os
import shlex
import signal
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from tests.engine.kit import TUIMIX, make_song, needs, tone, until
from tests.engine.sound_server import hears
from tests.remote.sshd import Relay, Terminal
from tuimix.library.places import data_folder
from tuimix.remote.session import LISTEN_LINES, Link, listen_command, scp_command


@pytest.fixture
def jam(engine):
    engine.add_song(make_song("a", tone(440), title="Far Song", kinds=["drums"]).id)
    engine.send("quantize", "off")
    return engine


def connect(sshd, home, *words, port=None):
    command = [*TUIMIX, "connect", "--remote-path", sshd.tuimix, *sshd.login(port), *words]
    return Terminal(command, TUIMIX_HOME=str(home / "near"))


@contextmanager
def pipeline(line):
    with subprocess.Popen(
        line, shell=True, stdin=subprocess.DEVNULL, start_new_session=True
    ) as shell:
        try:
            yield
        finally:
            os.killpg(shell.pid, signal.SIGKILL)


def test_the_sound_comes_home_and_outlives_a_dropped_link(sshd, jam, sound_server, home):
    with closing(Relay(sshd.port)) as relay, connect(sshd, home, port=relay.port) as terminal:
        terminal.shows("Far Song")
        terminal.shows("·")  # The far end knows that this terminal takes UTF-8.
        terminal.press("1")
        with sound_server.recording() as record:
            assert hears(record, 440)
        (delay,) = until(lambda: jam.refresh().delays).values()
        assert delay.total > delay.round_trip > 0
        assert sshd.logins == 1

        before = jam.refresh().jam
        relay.cut()
        terminal.shows("Reconnecting")
        terminal.screen.clear()
        terminal.shows("Far Song")
        with sound_server.recording() as record:
            assert hears(record, 440)
        state = jam.refresh()
        assert (state.jam, state.playing, state.players, state.listeners) == (before, True, 1, 1)
        terminal.press("q")
        assert terminal.wait() == 0
    assert sshd.logins == 2


def test_songs_go_across_and_exports_come_home_over_opus(sshd, jam, sound_server, home):
    song = home / 'it\'s $(a) "song".mp3'
    song.write_bytes(os.urandom(300_000))
    exports = home / "my exports"
    jam.send("toggle", 1, 1)
    with connect(sshd, home, "--opus", "--exports", exports, song) as terminal:
        terminal.shows("Far Song")
        (received,) = (data_folder() / "received").glob("*/*")
        assert (received.name, received.read_bytes()) == (song.name, song.read_bytes())
        with sound_server.recording() as record:
            assert hears(record, 440)

        (token,) = until(lambda: jam.refresh().delays)
        with Link(token).outbox() as folder:
            (folder / "pack").mkdir()
            (folder / "pack" / "loop.wav").write_bytes(song.read_bytes() * 9)
        terminal.press("q")
        assert terminal.wait() == 0
        terminal.shows("1 exported file in")
    assert (exports / "pack" / "loop.wav").read_bytes() == song.read_bytes() * 9
    assert not Link(token).folder.exists()


def test_a_take_comes_home_and_its_arrival_is_announced(sshd, jam, home):
    jam.send("record")
    earlier = Path(jam.state.recording)
    jam.send("record")
    with connect(sshd, home, "--output", "none", "--exports", home / "x") as terminal:
        terminal.shows("Far Song")
        takes = []
        for finished in (True, False):
            jam.send("record")
            takes.append(Path(jam.state.recording))
            if finished:
                jam.send("record")
                terminal.shows("arrived")
        terminal.press("q")
        assert terminal.wait() == 0
    assert earlier.exists()
    arrived = {path.name: path.read_bytes() for path in (home / "x").iterdir()}
    assert arrived == {path.name: path.read_bytes() for path in takes}


def test_a_far_end_without_tuimix_and_a_refused_login_are_explained(sshd, home):
    with connect(sshd, home, "--output", "none", "--remote-path", "~/no tuimix") as terminal:
        assert terminal.wait() == 1
        terminal.shows("--remote-path PATH")
    (sshd.folder / "user.pub").write_text("")
    with connect(sshd, home, "--output", "none") as terminal:
        assert terminal.wait() == 1
        terminal.shows("Permission denied")


@pytest.mark.parametrize("name", LISTEN_LINES)
def test_each_player_plays_listen_through_plain_ssh(sshd, jam, sound_server, name):
    needs(name.split(",")[0])
    jam.send("toggle", 1, 1)
    # Five bytes, as a shell might print at login.
    greeting = "" if name == "play" else "echo hiya;"
    line = f"{shlex.join(['ssh', *sshd.login(), greeting, sshd.tuimix])} {LISTEN_LINES[name]}"
    with pipeline(line), sound_server.recording() as record:
        assert hears(record, 440)


def test_play_refuses_a_stream_that_follows_a_greeting(jam, sound_server):
    needs("play")
    line = f"(echo hiya; {shlex.join(TUIMIX)} {LISTEN_LINES['play'].replace(' |', ') |')}"
    result = subprocess.run(line, shell=True, capture_output=True, timeout=60)
    assert (result.returncode, b"RIFF header not found" in result.stderr) == (2, True)


def test_the_line_to_paste_names_the_folders_that_only_a_login_knows(monkeypatch):
    monkeypatch.setenv("SSH_CONNECTION", "127.0.0.1 5000 127.0.0.1 22")
    monkeypatch.setenv("XDG_STATE_HOME", "/my state")
    monkeypatch.delenv("TUIMIX_HOME")
    remote = " ".join(shlex.split(listen_command().split(" | ")[0])[2:])
    assert shlex.split(remote)[:2] == ["env", "XDG_STATE_HOME=/my state"]


def test_the_lines_to_paste_work_as_shown(sshd, jam, home, monkeypatch, tmp_path):
    monkeypatch.setenv("SSH_CONNECTION", f"127.0.0.1 5000 127.0.0.1 {sshd.port}")
    keys = shlex.join(sshd.login()[:-2])
    export = home / "it's [a] $loop *.wav"
    export.write_text("sound")
    line = scp_command([export]).replace("scp", f"scp {keys}", 1)
    subprocess.run(line, shell=True, cwd=tmp_path, check=True)
    assert (tmp_path / export.name).read_text() == "sound"

    ssh, player = listen_command().replace("ssh", f"ssh {keys}", 1).split(" | ")
    header = subprocess.check_output(f"{ssh} | head -c 4", shell=True, stdin=subprocess.DEVNULL)
    assert (header, player.split()[0]) == (b"nut/", "ffplay")
