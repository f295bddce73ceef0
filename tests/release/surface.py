"""What a program can rely on, as plain values. It runs under the release and under today's code."""

import argparse
import dataclasses
import inspect
from importlib import import_module

import tuimix
from tuimix.cli.main import COMMANDS

# Only every so many frames of a sound are kept. A prime falls on no beat's grid.
STRIDE = 61


def command_lines():
    """Each command's flags and arguments."""
    found = {}
    for name in ("play", *COMMANDS):
        import_module(f"tuimix.cli.{name}").configure(parser := argparse.ArgumentParser())
        found[name] = {
            flag: {
                "nargs": action.nargs,
                "required": action.required,
                "choices": dict.fromkeys(map(str, action.choices or ()), True),
            }
            for action in parser._actions
            for flag in action.option_strings or [action.dest]
        }
    return found


def python_api():
    found = {}
    for name in tuimix.__all__:
        thing = getattr(tuimix, name)
        if dataclasses.is_dataclass(thing) or inspect.isfunction(thing):
            parameters = inspect.signature(thing).parameters.values()
            found[name] = {p.name: _parameter(p, place) for place, p in enumerate(parameters)}
            found[name]["members"] = {each: True for each in vars(thing) if each[0] != "_"}
        else:
            found[name] = {base.__name__: True for base in thing.__mro__}
    return found


def _parameter(parameter, place):
    default = parameter.default
    return {
        "place": None if parameter.kind is parameter.KEYWORD_ONLY else place,
        "default": type(default).__name__ if dataclasses.is_dataclass(default) else repr(default),
    }
