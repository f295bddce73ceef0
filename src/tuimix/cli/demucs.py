"""tuimix demucs: set HT Demucs up, say how it is set up, or remove it."""

import argparse
import shutil
import sys
from pathlib import Path

from tuimix.analysis.demucs import installation
from tuimix.cli import writing
from tuimix.problems import Problem, UsageProblem


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"{installation.GAIN_AND_COST} See docs/demucs.md."
    add = parser.add_argument
    add("action", nargs="?", choices=("status", "setup", "remove"), default="status")
    models = "; ".join(f"{name}: {gives}" for name, (gives, _) in installation.MODELS.items())
    add("--model", choices=installation.MODELS, help=models)
    add("--weights", type=writing.place, metavar="FILE|DIR", help="weights that you have")
    python = parser.add_mutually_exclusive_group().add_argument
    python("--python", metavar="FILE", help="a Python that has Demucs already")
    python("--own", action="store_true", help="install a Demucs even if one is found")
    add("--torch", metavar="URL|FILE.whl", help="where to take PyTorch from")
    add("--yes", action="store_true", help="don't ask")


def run(arguments: argparse.Namespace) -> int | None:
    if arguments.action == "setup":
        return _set_up(arguments)
    options = ("model", "weights", "python", "own", "torch")
    if stray := next((name for name in options if getattr(arguments, name)), None):
        raise UsageProblem(f"--{stray} belongs to `tuimix demucs setup`.")
    if arguments.action == "remove":
        was_there = installation.demucs_folder().exists()
        installation.remove()
        writing.say("Removed. Tiles that it made stay." if was_there else "It was not set up.")
    else:
        writing.say(f"HT Demucs: {installation.status()}")
    return None


def _set_up(arguments: argparse.Namespace) -> int | None:
    from dataclasses import replace

    from tuimix.analysis.demucs.setup import set_up, usual_plan

    plan = usual_plan(arguments.model, look=not (arguments.own or arguments.python))
    if arguments.python:
        python = shutil.which(arguments.python)
        if not python or not installation.has_demucs(python):
            raise Problem(f"{arguments.python} is no Python with Demucs 4. Leave out --python.")
        plan = replace(plan, python=str(Path(python).absolute()))
    if arguments.weights:
        plan = replace(plan, weights=str(arguments.weights.absolute()))
    plan = replace(plan, torch=arguments.torch)
    is_pickled = not plan.check() and plan.weights
    writing.say(plan.summary)
    if is_pickled:
        writing.say("Those .th files are pickles, which can run any code. Go on if you trust them.")
    if not arguments.yes and not _is_agreed():
        writing.say("Nothing was changed." + " --own installs another." * bool(plan.python))
        return 1
    with writing.progress_bar("HT Demucs") as progress:
        set_up(plan, progress)
    writing.say(f"HT Demucs: {installation.status()}")
    return None


def _is_agreed() -> bool:
    if not sys.stdin.isatty():
        raise Problem("there is no terminal in which to ask. Add --yes to agree.")
    try:
        return input("Go on? [y/N] ").strip().lower() in ("y", "yes")
    except EOFError:
        return False
