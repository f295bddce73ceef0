import os
import sys
from pathlib import Path

import pytest

from tests.engine.kit import jam_of, needs, song_in_sections, tone
from tests.remote.sshd import Terminal
from tuimix.cli.main import main
from tuimix.library import jams


@pytest.fixture(autouse=True)
def jam():
    loops = {"bass": (tone(80), 1), "vocal": (tone(800), 2)}
    song = song_in_sections("a", loops, {"chorus": ["bass", "vocal"], "B": ["bass"]})
    jams.save_jam("jam", jam_of(song, commands=["store 3"]))
    jams.save_jam("Sunday set", jam_of())


@pytest.mark.parametrize(
    ("line", "offers"),
    [
        ("re", ["remix", "render"]),
        ("--v", ["--version"]),
        ("help st", ["stems", "status", "stop"]),
        ("extract --sec", ["--sections"]),
        ("render --format m", ["mp3"]),
        ("extract --out ", []),
        ("connect --ex", ["--exports"]),
        ("jams ", ["copy", "remove"]),
        ("--jam S", ["Sunday set"]),
        ("send sec", ["section"]),
        ("send section 1 ", ["1", "2", "next", "previous"]),
        ("send section 7 ", ["next", "previous"]),
        ("send learn low 1 2 ", ["up", "down", "kill"]),
        ("send scene ", ["3"]),
        ("send stem-mute v", ["vocals"]),
        ("send play ", []),
    ],
)
def test_what_is_offered(line, offers, capsys):
    assert main(["completion", "--for", *line.split(" ")]) == (0 if offers else 1)
    assert [offer.split("\t")[0] for offer in capsys.readouterr().out.splitlines()] == offers


SHELLS = {
    "bash": (["bash", "--norc"], 'eval "$(tuimix completion bash)"'),
    "zsh": (["zsh", "-f"], 'autoload compinit; compinit -uD; eval "$(tuimix completion zsh)"'),
    "fish": (["fish", "--no-config"], "tuimix completion fish | source"),
}


@pytest.mark.parametrize("name", SHELLS)
def test_tab_completes_words_jams_and_files_in_the_shell(name, home):
    needs(name, "setsid")
    command, set_up = SHELLS[name]
    (home / "a song.wav").touch()
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    with Terminal(command, PATH=path, HOME=str(home), TERM="vt100") as terminal:
        terminal.press(f"{set_up}; cd; echo rea''dy\n")
        terminal.shows("ready")
        # Ctrl-A goes to the start of the line, to print the words in place of running them.
        for line, words in {
            "send metr\tof\t": "<send><metronome><off>",
            "--jam Su\t": "<--jam><Sunday set>",
            "extract a\t": "<extract><a song.wav>",
        }.items():
            terminal.press(f"tuimix {line}\x01printf '<%s>' \n")
            terminal.shows(words)
        terminal.press("exit\n")
        terminal.wait()
