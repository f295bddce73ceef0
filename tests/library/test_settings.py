import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tuimix.library.settings import Settings, load_settings, save_setting, settings_path
from tuimix.music import Recipe
from tuimix.problems import Problem

SAMPLE = """# Réglages
format = 1
device = "Écouteurs"
bars = "auto"
loops = 5

[keys]
pause = [
  "P",  # and
  "f5",
]
"""


def load(content):
    settings_path().parent.mkdir(exist_ok=True)
    settings_path().write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_settings()


def test_no_file_gives_the_defaults():
    assert load_settings() == Settings()
    assert load_settings().recipe() == Recipe()


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_reads_and_saves_the_same_however_an_editor_saved_it(encoding, mark, ending):
    text = mark + SAMPLE.replace("\n", ending)
    found = load(text.encode(encoding))
    assert (found.device, found.keys, found.problems) == ("Écouteurs", {"pause": ("P", "f5")}, ())
    assert found.recipe() == Recipe(loops=5, bars=None)
    save_setting("device", "USB")
    assert settings_path().read_bytes() == text.replace("Écouteurs", "USB").encode(encoding)


def test_a_guessed_code_page_is_owned_up_to_only_where_it_matters():
    found = load(SAMPLE.encode("cp1252"))
    assert found.device == "Écouteurs"
    assert ["line 3" in problem for problem in found.problems] == [True]


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("theme = nord", "with the quotes"),
        ("theme = “nord”", "straight quotes"),
        ('model = "C:\\models\\x.onnx"', "single quotes"),
        ('devise = "x"', "Did you mean device?"),
        ("loops = 11", "one of auto, 3"),
        ("cache_limit_mb = true", "whole number"),
        ('keys.pause = ["p",', "can't read"),
        ("keys.pause = 3", "a key in quotes"),
        ('keys.device = "USB"', "above [keys]"),
        ("bars = 8", "set again on line 3"),
        ("format = 2", "only the settings it knows"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_the_rest_applies(line, advice):
    found = load(f'quantize = "beat"\n{line}\nbars = 4\n')
    assert (found.quantize, found.bars) == ("beat", 4)
    (problem,) = found.problems
    assert problem.startswith(f"{settings_path()}, line 2: ")
    assert advice in problem


def test_lines_under_a_broken_heading_are_not_taken_for_other_settings():
    found = load('[keys\nquantize = "off"\n')
    assert (found.quantize, len(found.problems)) == ("bar", 1)


def test_saving_adds_a_setting_above_the_tables_and_keeps_mistakes():
    load('oops\n[keys]\npause = "P"\n')
    save_setting("device", 'a "b" \\ 🎧')
    found = load_settings()
    assert (found.device, found.keys) == ('a "b" \\ 🎧', {"pause": ("P",)})
    assert "oops" in found.problems[0]


def test_a_newer_file_is_never_overwritten():
    load("format = 2\n")
    with pytest.raises(Problem, match="wasn't changed"):
        save_setting("theme", "nord")
    assert settings_path().read_text() == "format = 2\n"


def test_a_folder_in_the_files_place_is_one_problem():
    settings_path().mkdir(parents=True)
    assert "can't be read" in load_settings().problems[0]


@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.binary(max_size=40) | st.text("[]{}=.\"' \nakeys1", max_size=40).map(str.encode))
def test_any_bytes_give_settings_and_printable_problems(content):
    assert all("\n" not in line and "\x1b" not in line for line in load(content).problems)


def test_a_stray_byte_in_a_comment_leaves_the_rest_utf8():
    found = load(b"# \xe9\n" + SAMPLE.encode())
    assert (found.device, found.problems) == ("Écouteurs", ())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", Recipe(sections=True)),
        ('loops = "auto"\nbars = 2', Recipe(sections=True)),
        ("bars = 4", Recipe(bars=4)),
        ("sections = false", Recipe()),
        ("sections = true\nloops = 5", Recipe(sections=True)),
    ],
)
def test_songs_join_in_sections_unless_the_settings_ask_for_other_loops(text, expected):
    settings_path().parent.mkdir(parents=True)
    settings_path().write_text(text)
    assert load_settings().jam_recipe() == expected
    assert not load_settings().recipe().sections
