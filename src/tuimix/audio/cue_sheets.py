"""An album in one file, with a cue sheet. Its second track goes by the path `Album.cue#2`."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from tuimix.audio.lists import file_named, lines_of

_FRAMES_A_SECOND = 75
# A sheet often still names the WAV file that the album was ripped to.
_OTHER_SUFFIXES = (".flac", ".ape", ".wv", ".wav", ".m4a", ".mp3", ".ogg")


@dataclass(frozen=True)
class CueTrack:
    number: int
    file: Path
    title: str
    artist: str
    album: str
    # In seconds. The last track of a file has no end.
    start: float = 0.0
    end: float | None = None


def tracks_in(sheet: Path) -> dict[Path, CueTrack]:
    """By their paths, the tracks of each file that holds more than one."""
    tracks = []
    with suppress(OSError):
        tracks = _read(sheet)
    shared = {track.file for track in tracks if track.end}
    return {Path(f"{sheet}#{track.number}"): track for track in tracks if track.file in shared}


def track_at(path: Path) -> CueTrack | None:
    sheet, _, number = str(path).rpartition("#")
    is_track = number.isdecimal() and sheet.lower().endswith(".cue") and not os.path.lexists(path)
    return tracks_in(Path(sheet)).get(path) if is_track else None


def file_of(path: Path) -> Path:
    """The file that holds a song."""
    return track.file if (track := track_at(path)) else path


def _read(sheet: Path) -> list[CueTrack]:
    tracks: list[CueTrack] = []
    file: Path | None = None
    album = said = dict[str, str]()
    for line in lines_of(sheet):
        word, _, rest = line.partition(" ")
        if (word := word.upper()) == "FILE":
            file = _file_meant(sheet, rest.rpartition(" ")[0].strip().strip('"'))
        elif word == "TRACK":
            said = {"TRACK": rest.upper()}
        elif word in ("TITLE", "PERFORMER"):
            said[word] = rest.strip().strip('"')
        elif word == "INDEX" and file and said.get("TRACK", "").endswith("AUDIO"):
            if not (time := re.fullmatch(r"0*1\s+(\d{1,4}):(\d\d):(\d\d)", rest.strip())):
                continue
            start = 60 * int(time[1]) + int(time[2]) + int(time[3]) / _FRAMES_A_SECOND
            if tracks and tracks[-1].file == file and tracks[-1].start < start:
                tracks[-1] = replace(tracks[-1], end=start)
            number, artist = len(tracks) + 1, said.get("PERFORMER") or album.get("PERFORMER", "")
            title = said.get("TITLE") or f"{sheet.stem} {number}"
            tracks.append(CueTrack(number, file, title, artist, album.get("TITLE", ""), start))
    return tracks


def _file_meant(sheet: Path, name: str) -> Path | None:
    stems = (name.rpartition(".")[0], sheet.stem)
    names = (name, *(stem + suffix for stem in stems for suffix in _OTHER_SUFFIXES))
    return next(filter(None, (file_named(sheet.parent, each) for each in names)), None)
