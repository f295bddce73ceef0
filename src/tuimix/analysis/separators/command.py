"""The user's own command, which takes Demucs's options and writes a folder of stems."""

import re
import shlex
import subprocess
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import soundfile

from tuimix.analysis.separators.separator import WholeSongSeparator
from tuimix.analysis.stems.folder import StemFolder
from tuimix.audio.decode import AUDIO_SUFFIXES
from tuimix.music import Audio, Progress
from tuimix.problems import Problem

_WAY_OUT = "Correct or remove the `demucs` setting."
# It clips a stem at full scale, which a stem of a loud song passes. Its results ignore level.
_HEADROOM = 0.25


class CommandSeparator(WholeSongSeparator):
    def separate(self, progress: Progress) -> Iterable[tuple[str, Audio]]:
        return _stems(self.recipe.demucs or "", self.audio, self.rate, progress).items()


def _stems(command: str, audio: Audio, rate: int, progress: Progress) -> dict[str, Audio]:
    """The audio's stems by instrument, which sum to it."""
    with tempfile.TemporaryDirectory(prefix="tuimix-demucs-") as name:
        folder = Path(name)
        source, out, log = folder / "song.wav", folder / "out", folder / "log"
        # Given our own decoding, its stems line up with it, whatever the format and the name.
        gain = _HEADROOM / max(1.0, float(abs(audio).max()))
        try:
            soundfile.write(source, audio * gain, rate, "FLOAT")
        except (OSError, soundfile.LibsndfileError) as error:
            raise Problem(f"{folder}: no room for the song. Free some space there.") from error
        # By default it turns a loud stem down, which would upset the balance.
        options = ["--float32", "--clip-mode", "clamp", "--out", str(out), str(source)]
        status = _run(command, options, log, progress)
        made = sorted(path for path in out.rglob("*") if path.suffix in AUDIO_SUFFIXES)
        if status or not made:
            last_words = log.read_text(errors="replace").strip().splitlines() or ["no message"]
            raise Problem(f"`{command}` made no stems ({last_words[-1][:200]}). {_WAY_OUT}")
        tracks = StemFolder.of(source, made[0].parent).tracks(audio * gain, rate)
        stems = {name: track / gain for name, track in tracks if name != "other"}
    return stems | {"other": audio - sum(stems.values())}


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
