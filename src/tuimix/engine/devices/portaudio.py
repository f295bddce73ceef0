"""What sounddevice needs from us: a late import, a fresh list of devices, and ALSA kept quiet."""

import json
import os
import re
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tuimix.problems import Problem

_INSTALL = "brew install portaudio" if sys.platform == "darwin" else "apt install libportaudio2"
# A process that hangs ends itself after so long, as its caller may have gone.
_LOADING_SECONDS = 8
# PortAudio always asks for JACK. A program that is killed while asking leaves this locked for good.
_JACK_LOCKS = Path(f"/dev/shm/jack_db-{os.getuid()}")


@contextmanager
def quiet_stderr() -> Iterator[int]:
    """ALSA and PortAudio write to descriptor 2, which tears a screen. Yields the real one."""
    real = os.dup(2)
    try:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), 2)
        yield real
    finally:
        os.dup2(real, 2)
        os.close(real)


def load_sounddevice() -> Any:
    """The module, knowing the devices that are there now. No stream may be open."""
    loaded = "sounddevice" in sys.modules
    if not loaded:
        _try_loading()
    try:
        import sounddevice

        if loaded:
            # PortAudio lists devices only as it starts, and sounddevice has no public restart.
            if sounddevice._initialized:
                sounddevice._terminate()
            sounddevice._initialize()
    except OSError as error:
        raise Problem(f"No sound: PortAudio is missing. Install it ({_INSTALL}).") from error
    except Exception as error:  # PortAudioError, whose module did not finish loading.
        raise Problem(f"No sound: {error}. Check that the sound server is running.") from error
    return sounddevice


def _try_loading() -> None:
    """PortAudio can abort or hang as it starts, so another process goes first."""
    code = f"import signal; signal.alarm({_LOADING_SECONDS}); import sounddevice"
    try:
        trial = subprocess.run(
            [sys.executable, "-P", "-c", code], stdin=subprocess.DEVNULL, capture_output=True
        )
    except OSError:
        return
    if -trial.returncode in (signal.SIGABRT, signal.SIGSEGV):
        raise Problem(
            "No sound: PortAudio crashes as it starts. "
            "Check ALSA's settings (~/.asoundrc, ALSA_CONFIG_PATH)."
        )
    if -trial.returncode == signal.SIGALRM:
        advice = f"If JACK isn't running, clear its lock with `rm -r {_JACK_LOCKS}`."
        advice = advice if _JACK_LOCKS.exists() else "Restart the sound server."
        raise Problem(f"No sound: PortAudio hangs as it starts. {advice}")


def fresh_device_names() -> list[str] | None:
    """Another process lists them, as this one can't while it has a stream open."""
    command = [sys.executable, "-P", "-m", __name__]
    try:
        listing = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
        return json.loads(listing.stdout)
    except (OSError, ValueError):
        return None


def without_card_number(name: str) -> str:
    """ALSA's names end as in "(hw:1,0)", whose first number changes between boots."""
    return re.sub(r"\(hw:\d+,", "(hw:,", name)


def output_devices(sounddevice: Any) -> dict[str, int]:
    """PortAudio's number for each device that can play, by name."""
    devices = reversed(sounddevice.query_devices())
    found = {each["name"]: each["index"] for each in devices if each["max_output_channels"]}
    return dict(sorted(found.items(), key=lambda item: item[1]))


if __name__ == "__main__":
    signal.alarm(_LOADING_SECONDS)
    import sounddevice

    print(json.dumps(list(output_devices(sounddevice))))
