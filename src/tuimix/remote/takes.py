"""Under `tuimix connect`, sends home a copy of each take that is finished while the link lasts."""

import os
import shutil
from contextlib import suppress

from tuimix.engine.ipc import address
from tuimix.engine.ipc.client import Client
from tuimix.library.jams import takes_folder
from tuimix.problems import Problem
from tuimix.remote.session import Link


class TakeWatcher:
    def __init__(self, link: Link) -> None:
        self._link = link
        # An empty file for each take that is not to be sent. It outlasts a dropped link.
        self._known = link.folder / ".takes"
        if not self._known.exists():
            with suppress(OSError, Problem):
                self._known.mkdir(parents=True)
                for name in self._finished():
                    (self._known / name).touch()

    def post_finished(self) -> None:
        """What fails is tried again next time."""
        with suppress(OSError, Problem):
            for name in self._finished():
                with self._link.outbox() as folder:
                    try:
                        os.link(takes_folder() / name, folder / name)
                    except OSError:
                        shutil.copyfile(takes_folder() / name, folder / name)
                    (self._known / name).touch()

    def _finished(self) -> list[str]:
        """The takes that are not known yet, less the one being recorded."""
        known = {path.name for path in self._known.iterdir()}
        names = [path.name for path in takes_folder().glob("*.wav") if path.name not in known]
        if names and (connection := address.dial()):
            with Client(connection) as client:
                return [name for name in names if not client.state.recording.endswith(name)]
        return names
