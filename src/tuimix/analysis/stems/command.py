"""Running the user's own `demucs` command."""

import re
import shlex
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import soundfile

from tuimix.audio.decode import decode
from tuimix.music import Progress
from tuimix.problems import Problem

_WAY_OUT = "Correct or remove the `demucs` setting."


@contextmanager
def run_demucs(command: str, song: Path, progress: Progress) -> Iterator[Path]:
    """A folder of the song's stems, which lasts as long as the block."""
    with tempfile.TemporaryDirectory(prefix="tuimix-demucs-") as name:
        folder = Path(name)
        source, out, log = folder / "song.wav", folder / "out", folder / "log"
        # Given our own decoding, its stems line up with it, whatever the format and the name.
        recording = decode(song, must_sound=False)
        try:
            soundfile.write(source, recording.audio, recording.sample_rate, "FLOAT")
        except (OSError, soundfile.LibsndfileError) as error:
            raise Problem(f"{folder}: no room for the song. Free some space there.") from error
        del recording
        # By default it turns a loud stem down, which would upset the balance.
        options = ["--float32", "--clip-mode", "clamp", "--out", str(out), str(source)]
        status = _run(command, options, log, progress)
        made = sorted(out.rglob("*vocals*"))
        if status or not made:
            last_words = log.read_text(errors="replace").strip().splitlines() or ["no message"]
            raise Problem(f"{song}: `{command}` made no stems ({last_words[-1][:200]}). {_WAY_OUT}")
        yield made[0].parent


def _run(command: str, options: list[str], log: Path, progress: Progress) -> int:
    try:
        program, *words = shlex.split(command)
        with log.open("wb") as output:
            process = subprocess.Popen(
                [Path(program).expanduser(), *words, *options],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", error)
        raise Problem(f"`{command}` can't be run ({cause}). {_WAY_OUT}") from None
    try:
        while True:
            percents = re.findall(rb"(\d+)%\|", log.read_bytes())
            progress("running Demucs", min(int(percents[-1]), 100) / 100 if percents else 0.0)
            with suppress(subprocess.TimeoutExpired):
                return process.wait(0.2)
    finally:
        process.kill()
        process.wait()
