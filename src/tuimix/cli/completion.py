"""`tuimix completion SHELL`: a script that makes Tab complete commands, options and `send`'s words.

The script asks `tuimix completion --for WORD ...` each time, so it never goes out of date. With no
answer, the shell offers files.
"""

import argparse
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from tuimix.cli.main import COMMANDS, parser_for
from tuimix.problems import Problem
from tuimix.text import counted, printable

if TYPE_CHECKING:
    from tuimix.engine.commands.grammar import Parameter

# Each word that could come next, and what it means.
Offers = dict[str, str]
_ASK = "--for"
_SCRIPTS = {
    "bash": r"""
_tuimix() {
    local word rest
    COMPREPLY=()
    while IFS=$'\t' read -r word rest; do
        COMPREPLY+=("$(printf %q "$word")")
    done < <("$1" completion --for "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _tuimix tuimix
""",
    "zsh": r"""
#compdef tuimix
_tuimix() {
    local -a offers
    offers=(${(f)"$(${(Q)words[1]} completion --for "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
    offers=("${(@)${(@)offers//:/\\:}/$'\t'/:}")
    if (( $#offers )); then _describe -V word offers; else _files; fi
}
if [[ $funcstack[1] == _tuimix ]]; then _tuimix "$@"; else compdef _tuimix tuimix; fi
""",
    "fish": r"""
function __tuimix_offers
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    $words[1] completion --for $words[2..] "$typed" 2>/dev/null
    or __fish_complete_path "$typed"
end
complete --command tuimix --no-files --keep-order --arguments '(__tuimix_offers)'
""",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("shell", choices=_SCRIPTS)
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = (
        "Put the line for your shell in its start-up file:\n"
        '  eval "$(tuimix completion bash)"\n'
        '  eval "$(tuimix completion zsh)"     # after compinit\n'
        "  tuimix completion fish | source"
    )


def parse(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    if words[:1] == [_ASK]:
        return argparse.Namespace(shell=None, words=words[1:] or [""])
    return parser.parse_args(words)


def run(arguments: argparse.Namespace) -> int:
    if arguments.shell:
        print(_SCRIPTS[arguments.shell].strip())
        return 0
    *before, typed = arguments.words
    offers: Offers = {}
    with suppress(Problem):
        offers = {w: text for w, text in _offers(before, typed).items() if w.startswith(typed)}
    for word, meaning in offers.items():
        print("\t".join(map(printable, filter(None, (word, meaning)))))
    return 0 if offers else 1


def _offers(before: Sequence[str], typed: str) -> Offers:
    name = before[0] if before and before[0] in COMMANDS else "play"
    if before == ["help"] or not (before or typed.startswith("-")):
        return COMMANDS
    if name == "send":
        return _send_words(before[1:])
    if before[-1:] == ["--jam"] or (name == "jams" and len(before) == 2):
        return _jam_names()
    # argparse has no public list of a parser's arguments.
    arguments = parser_for(name)._actions
    options = {flag: each for each in arguments for flag in each.option_strings}
    if before and (option := options.get(before[-1])) and option.nargs != 0:
        return dict.fromkeys(map(str, option.choices or ()), "")
    if typed.startswith("-"):
        return {flag: (each.help or "") % vars(each) for flag, each in options.items()}
    positional = (each for each in arguments if not each.option_strings and len(before) == 1)
    return {str(choice): "" for each in positional for choice in each.choices or ()}


def _send_words(words: Sequence[str], *, learning: bool = False) -> Offers:
    from tuimix.engine.commands.actions import ACTIONS, COMMANDS

    known = ACTIONS if learning else COMMANDS
    if not words:
        return {name: action.help for name, action in known.items()}
    name, *given = words
    if name == "learn":
        return _send_words(given, learning=True) | ({} if given else {"off": "stop learning"})
    if name == "open" and not given:
        return _jam_names()
    parameters = known[name].parameters if name in known else ()
    if len(given) >= len(parameters):
        return {}
    parameter = parameters[len(given)]
    own_words = getattr(parameter, "all_words", getattr(parameter, "words", ()))
    return _numbered(parameter, given) | dict.fromkeys(own_words, "")


def _numbered(parameter: "Parameter", given: Sequence[str]) -> Offers:
    """The jam's own songs, loops, sections or scenes."""
    from tuimix.engine.commands import actions
    from tuimix.engine.commands.grammar import LOOP, SONG
    from tuimix.engine.commands.song_actions import CUT_SECTION, OTHER_LOOP, OTHER_SONG
    from tuimix.engine.ipc.client import current_state

    if parameter in (OTHER_SONG, OTHER_LOOP):
        return _numbered(SONG if parameter == OTHER_SONG else LOOP, given[-1:])
    parameter = actions.SECTION if parameter == CUT_SECTION else parameter
    if parameter not in (SONG, LOOP, actions.SECTION, actions.SCENE):
        return {}
    jam = current_state().jam
    songs = {str(number): song for number, song in enumerate(jam.songs, 1)}
    if parameter == actions.SCENE:
        return {str(scene.number): scene.label for scene in jam.scenes}
    if parameter == SONG:
        return {number: song.title for number, song in songs.items()}
    if (song := songs.get(given[0])) is None:
        return {}
    names = [tile.label for tile in song.tiles]
    if parameter == actions.SECTION:
        names = [f"{each.name}, {counted(each.bars, 'bar')}" for each in song.sections]
    return {str(number): name for number, name in enumerate(names, 1)}


def _jam_names() -> Offers:
    from tuimix.library.jams import list_jams

    return dict.fromkeys(list_jams(), "")
