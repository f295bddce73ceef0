"""Starts the engine on demand."""

import os
import socket
import time

from tuimix.engine.ipc import address
from tuimix.engine.ipc.protocol import LINK_VARIABLE
from tuimix.library.places import state_folder
from tuimix.problems import Problem

_PATIENCE_SECONDS = 60


def reach_engine(jam: str | None, output: str | None) -> socket.socket:
    """A connection to the engine, which is started with this jam and output if there is none."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while (connection := address.dial()) is None:
        if (lock := address.take_lock()) is not None:
            return _start(lock, jam, output)
        if time.monotonic() > deadline:
            raise Problem("The engine is running but does not answer. End it with `tuimix stop`.")
        time.sleep(0.02)  # Another is starting, or the last is still saving.
    return connection


def _start(lock: int, jam: str | None, output: str | None) -> socket.socket:
    """Hands the engine its lock and its socket, so there is no moment when two could start."""
    import subprocess
    import sys
    import threading

    if output is None and os.environ.get(LINK_VARIABLE):
        output = "none"  # The player is at the other end of the link.
    variables = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    if variables.get("TUIMIX_HOME"):  # The engine leaves this folder, so as not to pin its disk.
        variables["TUIMIX_HOME"] = str(state_folder().parent)
    try:
        with address.bind() as server, address.log_path().open("wb") as log:
            connection = address.dial()
            descriptors = (lock, server.fileno())
            words = [*map(str, descriptors), jam or "", output or ""]
            engine = subprocess.Popen(
                # -P keeps the current folder's modules from being imported.
                [sys.executable, "-P", "-m", "tuimix.engine.daemon", *words],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=descriptors,
                start_new_session=True,
                cwd="/",
                env=variables,
            )
    except OSError as error:
        raise Problem(
            f"{address.engine_folder()}: can't start the engine ({error.strerror}). "
            "Free some space, or point TUIMIX_HOME at another folder."
        ) from error
    finally:
        os.close(lock)
    threading.Thread(target=engine.wait, daemon=True).start()  # Leaves no zombie.
    if connection is None:
        raise Problem(f"The engine did not start. The details are in {address.log_path()}.")
    return connection
