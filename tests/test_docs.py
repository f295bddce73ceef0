"""The manual points only at what exists, and its first jam works as written."""

import re
import shlex
from pathlib import Path

import pytest
import soundfile

from scripts import command_list
from tests.engine.kit import hits, song_in_sections, tidy, tone  # noqa: F401
from tuimix.cli.main import main
from tuimix.engine.ipc.client import Client
from tuimix.music import Key

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_architecture_names_files_that_exist():
    text = (ROOT / "docs/architecture.md").read_text("utf-8")
    paths = re.findall(r"`([\w/]+(?:/|\.py))`", text)
    assert len(paths) > 40
    assert not [p for p in paths if not any((r / p).exists() for r in (ROOT / "src/tuimix", ROOT))]


def test_the_list_of_commands_is_current():
    assert command_list.PAGE.read_text("utf-8") == command_list.current_page()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


@pytest.mark.usefixtures("tidy")
def test_the_first_jams_script_makes_a_piece(tmp_path, monkeypatch):
    script = (ROOT / "docs/first-jam.md").read_text("utf-8").split("```sh")[-1].split("```")[0]
    adding, *lines = (shlex.split(line, comments=True) for line in script.strip().splitlines())
    assert all((ROOT / song).exists() for song in adding[2:4])
    loops = {"drums": (hits(90), 1), "bass": (tone(80), 2)}
    monkeypatch.chdir(tmp_path)
    with Client.connect(output="none") as client:
        for name in "ab":
            client.add_song(song_in_sections(name, loops, {"A": list(loops)}, key=Key(0, True)).id)
    assert [main(words[1:]) for words in lines] == [0] * len(lines)
    assert soundfile.info("piece.mp3").duration == pytest.approx(20, abs=0.1)
