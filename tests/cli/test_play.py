"""The real program on a real terminal."""

import os
import re
import sys
from pathlib import Path

import pytest

from scripts.screen.tmux import TRUE_COLOUR, TUIMIX, Tmux
from tests.engine.kit import engine, needs, tidy, tuimix, until  # noqa: F401
from tests.tui.player import two_songs  # noqa: F401
from tuimix.engine.ipc import address
from tuimix.engine.ipc.protocol import LINK_VARIABLE
from tuimix.remote.session import COMMAND_VARIABLE

DEMO = Path(__file__).parents[2] / "demo_audio"
COLOUR = re.compile(r"\x1b\[[\d;]*(?<!\d)([34][0-8]|9[0-7])[;m]")


@pytest.fixture
def terminal(home, tidy):  # noqa: F811
    needs("tmux", "ps")
    opened = []

    def start(*words, environment=TRUE_COLOUR, program=TUIMIX):
        command = [*program, "--output", "none", *map(str, words)]
        opened.append(Tmux(home / f"tmux{len(opened)}", command, environment=environment))
        return opened[-1]

    yield start
    for tmux in opened:
        tmux.close()


def test_without_a_terminal_or_a_song_it_says_so_in_one_line(tidy):  # noqa: F811
    for words, cause in (([], "needs a terminal"), (["x.mp3"], "x.mp3: no such file")):
        done = tuimix(*words)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
        assert cause in done.stderr
    assert address.running_pid() is None


def test_quitting_in_mid_analysis_restores_the_terminal_and_ends_the_engine(terminal):
    tmux = terminal(DEMO)
    tmux.wait_for("paper_moon · waiting")
    tmux.press("q")
    assert "exit status 0\nicanon" in tmux.wait_for("icanon")
    until(lambda: address.running_pid() is None)


@pytest.mark.usefixtures("two_songs")
def test_pure_ascii_in_sixteen_colours_with_odd_input_and_a_hang_up(terminal):
    tmux = terminal(environment={"TERM": "xterm", "LANG": "C"})
    tmux.wait_for("beta")
    tmux.run("send-keys", "-H", "e9", "ff")
    tmux.press("?", "Escape", "1")
    assert tmux.wait_for("# 1 loop 1 =").isascii()
    assert COLOUR.search(styled := tmux.text(styled=True))
    assert "8;5;" not in styled and "8;2;" not in styled

    tmux.close()
    tmux = terminal(environment=TRUE_COLOUR | {"NO_COLOR": "1"})
    tmux.wait_for(lambda text: "▶ 120.0 BPM" in text and "players" not in text)
    assert not COLOUR.search(tmux.text(styled=True))


@pytest.mark.usefixtures("two_songs")
def test_it_recovers_from_any_size_and_detaches(terminal):
    tmux = terminal()
    # tmux can be read in the middle of a frame, so this waits for the end of the last tile.
    first = tmux.wait_for(lambda text: text.count("╯") == 6 and "? keys" in text)
    tiles = [line for line in first.splitlines() if "╭" in line]
    for width, height in ((2, 2), (200, 60), (31, 9), (80, 24)):
        tmux.run("resize-window", "-x", str(width), "-y", str(height))
        if width == 200:
            tmux.wait_for("─" * 100)
    tmux.wait_for(lambda text: tiles == [line for line in text.splitlines() if "╭" in line])
    tmux.press("d")
    assert "The jam goes on" in tmux.wait_for("exit status 0")
    os.kill(address.running_pid(), 0)


@pytest.mark.usefixtures("two_songs")
@pytest.mark.parametrize(
    ("login", "advice"),
    [
        ({"SSH_CONNECTION": "127.0.0.1 5000 127.0.0.1 2222"}, "`tuimix connect -p 2222 "),
        (
            {LINK_VARIABLE: "0123abcd", COMMAND_VARIABLE: "tuimix connect studio"},
            "`tuimix connect studio` returns to it",
        ),
    ],
)
def test_detaching_over_ssh_names_the_way_back(terminal, login, advice):
    tmux = terminal(environment=TRUE_COLOUR | login)
    tmux.wait_for("beta")
    tmux.press("d")
    assert advice in tmux.wait_for("exit status 0")


@pytest.mark.usefixtures("two_songs")
def test_quitting_fails_aloud_when_the_engine_cannot_save(terminal, home):
    tmux = terminal()
    tmux.wait_for("beta")
    (folder,) = (path for path in home.rglob("jams") if path.is_dir())
    folder.rename(folder.with_name("away"))
    folder.write_text("a file in the folder's place")
    tmux.press("+")
    tmux.wait_for("121.0 BPM")
    tmux.press("q")
    assert "The engine plays on" in tmux.wait_for("exit status 1").replace("\n", "")
    assert address.running_pid()


def test_a_crash_restores_the_terminal_and_says_where_its_log_is(terminal, home):
    code = (
        "import tuimix.tui.dispatch as c, tuimix.cli.main as m; "
        "c.Help = None; raise SystemExit(m.main())"
    )
    tmux = terminal(program=[sys.executable, "-c", code])
    tmux.wait_for("Give me a song")
    tmux.press("?")
    text = tmux.wait_for("icanon")
    assert "exit status 1\nicanon" in text
    assert "Traceback" not in text
    assert "crash.log" in text.replace("\n", "")
    assert "TypeError" in (home / "state" / "crash.log").read_text()
