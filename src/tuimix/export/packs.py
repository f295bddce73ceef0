"""Loops as a folder of files, or as a zip with a list and a picture."""

import io
import json
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tuimix.export.clips import Clip, PlaceInSong, clip_of, song_gain
from tuimix.export.delivery import OnClash, deliver
from tuimix.export.formats import USUAL_FORMAT, AudioFormat
from tuimix.export.manifest import MANIFEST, song_facts
from tuimix.export.names import Names
from tuimix.music import Progress, Song, no_progress
from tuimix.text import printable


@dataclass(frozen=True)
class Exported:
    """Where the files went: `place` is the folder, or the one file."""

    place: Path
    files: tuple[Path, ...]
    loops: int
    # Lines that the user should see.
    notes: tuple[str, ...] = ()


def export_song(
    song: Song,
    folder: Path,
    audio_format: AudioFormat = USUAL_FORMAT,
    *,
    on_clash: OnClash = "number",
    settings: Mapping[str, Any] | None = None,
) -> Exported:
    """Write each of the song's loops, and loops.json. `settings` is noted there."""
    rate = audio_format.sample_rate
    gain = song_gain(song, rate)
    clips = [clip_of(song, loop).at_rate(rate).scaled(gain) for loop in song.loops]
    facts = song_facts(song) | {"settings": settings or {}}
    facts |= {"sections": []} if song.recipe.sections else {}
    return write_folder(clips, folder, audio_format, on_clash, facts)


def write_folder(
    clips: Sequence[Clip],
    folder: Path,
    audio_format: AudioFormat,
    on_clash: OnClash,
    facts: Mapping[str, Any] | None = None,
    progress: Progress = no_progress,
) -> Exported:
    with deliver(folder, on_clash) as delivery:
        names: list[str] = []
        for clip in clips:
            progress("writing", len(names) / len(clips))
            clip.write(file := delivery.new_file(), audio_format.encoding)
            names.append(delivery.settle(file, clip.name + audio_format.suffix))
        if facts is not None:
            # It goes last, so that a folder with a list in it is complete.
            (file := delivery.new_file()).write(_manifest(facts, clips, names))
            delivery.settle(file, MANIFEST, displace=True)
    return Exported(folder, (*delivery.paths,), len(clips), (*delivery.notes,))


def write_zip(
    clips: Sequence[Clip],
    path: Path,
    audio_format: AudioFormat,
    on_clash: OnClash,
    facts: Mapping[str, Any],
    progress: Progress = no_progress,
) -> Exported:
    from tuimix.export.picture import layout_picture

    unique = Names().unique
    names = [unique(clip.name, audio_format.suffix) for clip in clips]
    with new_archive(path, on_clash) as archive:
        for index, (clip, name) in enumerate(zip(clips, names, strict=True)):
            progress("writing", index / len(clips))
            archive.add_clip(name, clip, audio_format.encoding)
        archive.add(MANIFEST, _manifest(facts, clips, names))
        if picture := layout_picture(clips):
            archive.add("layout.png", picture)
    return Exported(archive.path, (archive.path,), len(clips))


def _manifest(facts: Mapping[str, Any], clips: Sequence[Clip], names: Sequence[str]) -> bytes:
    loops = [clip.entry(name) for clip, name in zip(clips, names, strict=True)]
    sections = {"sections": found} if (found := _sections(clips, names)) else {}
    return json.dumps({**facts, "loops": loops, **sections}, indent=2).encode() + b"\n"


def _sections(clips: Sequence[Clip], names: Sequence[str]) -> list[dict[str, Any]]:
    """Song by song, the sections that any of the loops play in."""
    songs: dict[tuple[str, str], dict[PlaceInSong, list[str]]] = {}
    for clip, name in zip(clips, names, strict=True):
        for place in clip.places:
            source = clip.origin[0].source_id if clip.origin else ""
            songs.setdefault((source, clip.title), {}).setdefault(place, []).append(name)
    return [
        {
            "name": printable(place.name),
            "start": round(float(place.start), 6),
            "bars": place.bars,
            "loops": files,
            "title": printable(title),
        }
        for (_, title), places in songs.items()
        for place, files in sorted(places.items())
    ]


@dataclass
class Archive:
    # Final once the archive is closed.
    path: Path
    _zip: zipfile.ZipFile

    def add(self, name: str, content: bytes) -> None:
        # With no date on it, the same export gives the same bytes.
        member = zipfile.ZipInfo(name)
        member.external_attr = 0o100644 << 16
        self._zip.writestr(member, content, zipfile.ZIP_DEFLATED, compresslevel=1)

    def add_clip(self, name: str, clip: Clip, encoding: str) -> None:
        clip.write(content := io.BytesIO(), encoding)
        self.add(name, content.getvalue())


@contextmanager
def new_archive(path: Path, on_clash: OnClash) -> Iterator[Archive]:
    with deliver(path.parent, on_clash) as delivery:
        with zipfile.ZipFile(file := delivery.new_file(), "w") as members:
            yield (archive := Archive(path, members))
        archive.path = path.with_name(delivery.settle(file, path.name))
