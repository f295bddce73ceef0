"""`tuimix doctor`: what is installed and missing, and how to get sound. It starts no engine."""

import argparse
import locale
import os
import platform
import shutil
import sys
from collections.abc import Iterator
from importlib import metadata

from tuimix.analysis.demucs import installation
from tuimix.engine.devices.portaudio import load_sounddevice, output_devices
from tuimix.engine.ipc import address
from tuimix.engine.ipc.client import Client
from tuimix.library.extras import missing
from tuimix.library.places import data_folder
from tuimix.library.settings import load_settings, settings_path
from tuimix.problems import Problem
from tuimix.remote.session import LISTEN_LINES, listen_command
from tuimix.text import printable

# Whether it is well, what was checked, and what was found.
Finding = tuple[bool, str, str]


def configure(parser: argparse.ArgumentParser) -> None:
    """It takes no options."""


def run(arguments: argparse.Namespace) -> None:
    print(f"tuimix {_version('tuimix')}, Python {platform.python_version()}, {platform.system()}\n")
    sound = list(_sound())
    for well, subject, found in (*sound, *_engine(), *_extras(), *_terminal(), *_files()):
        print(printable(f"{'ok' if well else '!!'}  {subject:10} {found}"))
    over_ssh = listen_command()
    if over_ssh or not all(well for well, _, _ in sound):
        print("\nTo get sound on another machine, run one of these there:")
        print("  tuimix connect HOST")
        print(printable(f"  {over_ssh or 'ssh HOST tuimix ' + LISTEN_LINES['ffplay']}"))
    else:
        print("\nTo get sound: run `tuimix`, and press space on a tile.")


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def _sound() -> Iterator[Finding]:
    try:
        sounddevice = load_sounddevice()
    except Problem as problem:
        yield False, "PortAudio", str(problem)
        return
    yield True, "PortAudio", sounddevice.get_portaudio_version()[1].split(",")[0]
    if devices := output_devices(sounddevice):
        yield True, "devices", ", ".join(devices)
    else:
        advice = "Plug one in, or start PipeWire or PulseAudio (apt install libasound2-plugins)."
        yield False, "devices", f"no sound card is free. {advice}"


def _engine() -> Iterator[Finding]:
    try:
        if (connection := address.dial()) is None:
            yield True, "engine", "not running; it starts when needed"
            return
        with Client(connection) as client:
            state = client.state
    except Problem as problem:
        yield False, "engine", str(problem)
        return
    sound = state.output.problem or f"output {state.output.device or 'none'}"
    found = f"process {client.pid}, jam {state.name}, {state.underruns} underruns, {sound}"
    yield not state.output.problem, "engine", found
    if state.buffer.ms:
        yield True, "output", f"{state.buffer.words}. `tuimix send buffer MS|auto` changes it."


def _extras() -> Iterator[Finding]:
    madmom = _version("madmom")
    fallback = "missing, so a simpler tracker finds the beat. docs/install.md says how to add it."
    yield bool(madmom), "madmom", madmom or fallback
    midi = _version("python-rtmidi")
    yield True, "MIDI", f"python-rtmidi {midi}" if midi else missing("MIDI")
    link = _version("LinkPython-extern")
    yield True, "Link", f"LinkPython-extern {link}" if link else missing("Link")
    found = installation.installed()
    yield not (found and found.lost), "HT Demucs", installation.status()
    ssh = shutil.which("ssh")
    yield bool(ssh), "ssh", ssh or "missing. `tuimix connect` needs OpenSSH's client."


def _terminal() -> Iterator[Finding]:
    name = os.environ.get("TERM", "")
    if not sys.stdout.isatty():
        yield True, "terminal", "not checked, as the output is not one"
        return
    columns, rows = shutil.get_terminal_size()
    if os.environ.get("NO_COLOR"):
        colours = "no colour (NO_COLOR)"
    elif os.environ.get("COLORTERM") in ("truecolor", "24bit"):
        colours = "true colour"
    else:
        colours = "256 colours" if "256" in name else "16 colours"
    found = f"{name or 'TERM is not set'}, {columns}x{rows}, {colours}, {locale.getencoding()}"
    if name in ("", "dumb"):
        yield False, "terminal", f"{found}. The interface needs a terminal such as xterm."
    elif columns < 80 or rows < 24:
        yield False, "terminal", f"{found}. The interface is best at 80x24 or more."
    else:
        yield True, "terminal", found


def _files() -> Iterator[Finding]:
    mistakes = load_settings().problems
    yield from ((False, "settings", mistake) for mistake in mistakes)
    if not mistakes:
        yield True, "settings", str(settings_path())
    folder = data_folder()
    nearest = next(each for each in (folder, *folder.parents) if os.access(each, os.F_OK))
    free = shutil.disk_usage(nearest).free / 1e9
    writable = nearest.is_dir() and os.access(nearest, os.W_OK)
    found = f"{folder}, {free:.1f} GB free" if writable else f"{folder} can't be written to"
    yield writable and free > 0.5, "library", found
