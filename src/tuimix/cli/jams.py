"""`tuimix jams`: list, copy and remove saved jams."""

import argparse

from tuimix.engine.ipc import address
from tuimix.engine.ipc.client import current_state
from tuimix.library import jams
from tuimix.problems import Problem
from tuimix.text import printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "With no word, it lists the jams and takes. `tuimix --jam NAME` opens one."
    commands = parser.add_subparsers(dest="command", metavar="copy|remove")
    copy = commands.add_parser("copy", help="copy a jam to a new name")
    copy.add_argument("name")
    copy.add_argument("new_name")
    commands.add_parser("remove", help="delete a jam").add_argument("name")


def run(arguments: argparse.Namespace) -> None:
    if arguments.command is None:
        _list()
        return
    name = arguments.name
    path = jams.jam_path(name)
    if not path.exists():
        raise Problem(f"{path}: there is no such jam. `tuimix jams` lists them.")
    state = current_state() if address.running_pid() else None
    if arguments.command == "copy":
        jam = state.jam if state and state.name == name else jams.load_jam(name)
        jams.save_copy(arguments.new_name, jam)
    elif state and state.name == name:
        raise Problem(f"{path}: this jam is open. Run `tuimix stop` first.")
    else:
        try:
            jams.log_path(name).unlink(missing_ok=True)
            path.unlink()
        except OSError as error:
            raise Problem(f"{path}: can't remove it ({error.strerror}). Allow writing.") from error


def _list() -> None:
    names, last = jams.list_jams(), jams.last_name()
    for name in names:
        try:
            jam = jams.load_jam(name)
            about = f"{jam.bpm:.1f} BPM  " + (", ".join(s.title for s in jam.songs) or "no songs")
        except Problem as problem:
            about = str(problem)
        print(printable(f"{'*' if name == last else ' '} {name:20} {about}"))
    if not names:
        print("No jams are saved yet.")
    for path in jams.set_aside_jams():
        print(printable(f"{path} is damaged. No loop is deleted until you mend or delete it."))
    if takes := sorted(jams.takes_folder().glob("*.moves")):
        print(printable(f"Takes, in {jams.takes_folder()}:"))
        print("\n".join(printable(f"  {take.stem}") for take in takes))
