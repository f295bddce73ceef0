"""A jam's recorded takes, and the worker's task that exports one."""

import itertools
import re
from contextlib import suppress
from pathlib import Path

from tuimix.jobs.tasks import Delivered
from tuimix.library.jams import takes_folder
from tuimix.music import Progress
from tuimix.text import counted

_MOST_OFFERED = 9


def recent_takes(jam: str, recording: str) -> dict[str, str]:
    """Each one's name and when it was begun, the newest first, but for the one being recorded."""
    named = re.compile(re.escape(jam) + r"-(\d{4})(\d\d)(\d\d)-(\d\d)(\d\d)(\d\d)(-\d+)?")
    takes = {}
    with suppress(OSError):
        for name in sorted((path.stem for path in takes_folder().glob("*.moves")), reverse=True):
            if (found := named.fullmatch(name)) and name != Path(recording).stem:
                takes[name] = "{}-{}-{} at {}:{}:{}".format(*found.groups())
    return dict(itertools.islice(takes.items(), _MOST_OFFERED))


def export_take(
    progress: Progress, folder: str, name: str, encoding: str, as_tracks: bool
) -> Delivered:
    from tuimix.engine.recording.take import load_take
    from tuimix.export.formats import AudioFormat
    from tuimix.export.names import safe_name
    from tuimix.export.timeline import track_paths, write_renders

    take = load_take(str(takes_folder() / f"{name}.moves"))
    audio_format, out = AudioFormat(encoding), Path(folder, safe_name(name))
    files = {out.with_name(out.name + audio_format.suffix): take.render()}
    if as_tracks:
        paths = track_paths(out, dict(sorted(take.lanes.items())), audio_format)
        files = {path: take.render(lane) for path, lane in paths.items()}
    done = write_renders(files, take.frames, take.sample_rate, encoding, "number", progress)
    what = f"the take as {counted(len(files), 'track')}" if as_tracks else "the take"
    return str(done.place), what, done.notes
