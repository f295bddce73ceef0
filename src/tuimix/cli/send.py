"""`tuimix send COMMAND`: play the jam from a script."""

import argparse

from tuimix.cli.main import complain
from tuimix.engine.commands import actions
from tuimix.engine.ipc.client import Client
from tuimix.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.usage = "tuimix send COMMAND [WORD ...]"
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    lines, group = ["Songs and loops count from 1."], ""
    groups = [action.group for action in actions.COMMANDS.values()]
    for action in sorted(actions.COMMANDS.values(), key=lambda each: groups.index(each.group)):
        if action.group != group:
            group = action.group
            lines.append(f"\n{group}:")
        lines.append(f"  {action.usage:44} {action.help}")
    parser.epilog = "\n".join(lines)


def parse(parser: argparse.ArgumentParser, words: list[str]) -> argparse.Namespace:
    """The words are the command's own, even those that begin with a dash."""
    if words[:1] in (["-h"], ["--help"]):
        parser.parse_args(words[:1])
    words = words[words[:1] == ["--"] :]
    if not words:
        parser.error("name a command")
    return argparse.Namespace(words=words[0].split() if len(words) == 1 else words)


def run(arguments: argparse.Namespace) -> None:
    # A mistyped command starts no engine.
    action, _ = actions.parse(arguments.words)
    is_engines = action.name in actions.ACTIONS
    with Client.connect(brief=is_engines) as client:
        for notice in client.notices:
            complain(notice)
        line = client.send(*arguments.words) if is_engines else _analysed(client, arguments.words)
        if line:
            print(line)


def _analysed(client: Client, words: list[str]) -> str:
    from tuimix.cli.writing import progress_bar
    from tuimix.jobs.dispatch import SongRequest, carry_out
    from tuimix.jobs.runner import Runner
    from tuimix.jobs.song_commands import SongCommands

    request = SongRequest.of(client.state.name, client.state.jam, words)
    with progress_bar(request.target.name) as progress:
        commands = SongCommands(lambda ask: ask(client), Runner(progress), complain, waits=True)
        return printable(carry_out(commands, request))
