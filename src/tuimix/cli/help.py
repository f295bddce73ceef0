"""`tuimix help [COMMAND]`."""

import argparse

from tuimix.cli.main import COMMANDS, not_a_command, parser_for


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("command", nargs="?", metavar="COMMAND")


def run(arguments: argparse.Namespace) -> None:
    if arguments.command not in (None, *COMMANDS):
        raise not_a_command(arguments.command, "not a command")
    parser_for(arguments.command or "play").print_help()
