import string

import pytest
from textual.binding import Binding

from tuimix.library.settings import load_settings, settings_path
from tuimix.tui.input.actions import ACTIONS
from tuimix.tui.input.keymap import Keymap, spelled


def keymap(*lines):
    settings_path().parent.mkdir(exist_ok=True)
    settings_path().write_text("\n".join(["[keys]", *lines]))
    return Keymap(load_settings())


def test_no_key_has_two_meanings():
    keys = [shortcut.key for action in ACTIONS.values() for shortcut in action.shortcuts]
    assert len(keys) == len(set(keys))


def test_the_keys_that_scripts_rely_on():
    promised = {
        "space": "toggle", "h": "move left", "down": "move down", "1": "tile 1", "0": "tile 10",
        "p": "pause toggle", "+": "tempo up", "-": "tempo down", "a": "add", "x": "select",
        "e": "export", "?": "help", "q": "quit",
    }  # fmt: skip
    assert {key: keymap().command(key) for key in promised} == promised


def test_a_chosen_key_replaces_the_usual_one_and_any_command_can_have_one():
    keys = keymap('pause = "P"', '"tempo 128" = ["F9", "plus"]', "quit = []", 'rename = "N"')
    assert keys.problems == []
    assert [keys.command(key) for key in ("P", "p", "f9", "+", "q", "N")] == [
        "pause toggle", None, "tempo 128", "tempo 128", None, "rename",
    ]  # fmt: skip
    assert keys.key("quit") == ":quit"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('paws = "P"', "Did you mean pause?"),
        ('pause = "spcae"', "Did you mean space?"),
        ('"tempo 9000" = "P"', "from 20 to 400"),
        ('theme = "nord"', "above [keys]"),
        ('gain = "P"', "a word is missing"),
        ('pause = "f9"', "already the key of solo"),
    ],
)
def test_a_bad_binding_is_named_with_its_line_and_the_rest_apply(line, cause):
    keys = keymap('solo = "f9"', line)
    (problem,) = keys.problems
    assert "line 3" in problem
    assert cause in problem
    assert (keys.command("f9"), keys.command("p")) == ("solo", "pause toggle")


def test_every_punctuation_key_is_known_by_textuals_name_for_it():
    signs = list(string.punctuation.replace(",", ""))
    bindings = Binding.make_bindings([(sign, "action") for sign in signs])
    assert [spelled(binding.key) for binding in bindings] == signs
