"""Asks the system to put the sound first. Where it refuses, everything goes on as it was."""

import gc
import os
import sys
from contextlib import suppress
from pathlib import Path

# Below a sound server's, and JACK's. A clock's tick is brief, and can't be buffered.
AUDIO_PRIORITY, TICK_PRIORITY = 4, 5
_NICENESS = -15
_SWITCH_SECONDS = 0.0002


def hurry_this_thread(priority: int = AUDIO_PRIORITY) -> None:
    """Ask for real-time scheduling, which Linux grants to root and often to the audio group.

    Threads that this one starts get it too, such as the one in which ALSA talks to PulseAudio.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_RR, os.sched_param(priority))


def hurry_this_process() -> None:
    """For a process that sound passes through. Call it before any thread is started."""
    gc.freeze()  # A full collection over all that was imported would take longer than a block.
    # The audio thread waits no longer than this for its turn with the interpreter.
    sys.setswitchinterval(_SWITCH_SECONDS)
    # So the thread whose turn it is must not be kept waiting for the processor either.
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, 0, _NICENESS)
        # Linux shares the processor among sessions first, and niceness counts only within one.
        if sys.platform == "linux" and os.getsid(0) == os.getpid():
            Path("/proc/self/autogroup").write_text(str(_NICENESS))
