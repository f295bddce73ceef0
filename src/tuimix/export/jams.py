"""What goes out of a jam, and in which container."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tuimix.export.clips import Clip
from tuimix.export.dawproject import write_dawproject
from tuimix.export.delivery import OnClash
from tuimix.export.encode import headroom_gain, peak
from tuimix.export.formats import ENCODINGS, USUAL_FORMAT, AudioFormat
from tuimix.export.jam_slices import pad_slices, tile_hits
from tuimix.export.jam_sounds import JamSounds, Renderer
from tuimix.export.manifest import song_facts, tempo_facts
from tuimix.export.names import safe_name
from tuimix.export.packs import Exported, write_folder, write_zip
from tuimix.export.slices import write_slices
from tuimix.export.timeline import export_timeline
from tuimix.jam import Jam, JamSong, Scene, Tile
from tuimix.music import Progress, no_progress
from tuimix.problems import Problem, UsageProblem


@dataclass(frozen=True)
class Choices:
    # "selected" (failing that, playing), "playing", "song", "scene" (its mix) or "jam". Or else
    # the timeline: "timeline" is its mix, in one file, and "tracks" a folder of its loops.
    # Or else a folder of slices: "hits" are those of one tile, and "pads" those on the pads.
    what: str = "selected"
    # The song, from 1, the scene's number or the tile's id. With no scene, the mix is of what is
    # playing.
    number: int | None = None
    # At the jam's tempo and with each tile's settings, instead of as recorded.
    as_heard: bool = False
    format: AudioFormat = USUAL_FORMAT


def export_jam(
    jam: Jam,
    out: Path,
    choices: Choices,
    renderer: Renderer,
    *,
    name: str = "jam",
    on_clash: OnClash = "number",
    progress: Progress = no_progress,
) -> Exported:
    """Write one of CONTAINERS. In a folder, a clashing file gets a number."""
    if not jam.songs:
        raise Problem("the jam has no songs. Add one first.")
    if choices.what in ("timeline", "tracks"):
        tracks = choices.what == "tracks"
        if not tracks and (out.is_dir() or not out.suffix):
            out /= safe_name(name) + choices.format.suffix
        return export_timeline(
            jam, out, choices.format, renderer, tracks=tracks, on_clash=on_clash, progress=progress
        )
    if choices.format.encoding not in ENCODINGS:
        raise UsageProblem("MP3 and Opus would leave a gap in a loop. Use them for the timeline.")
    sounds = JamSounds(jam, renderer, choices.format.sample_rate)
    if choices.what in ("hits", "pads"):
        if out.suffix.lower() in CONTAINERS.keys() - {""}:
            raise UsageProblem("slices go in a folder. Name one with --out.")
        sliced = (
            tile_hits(jam, sounds, choices.number, as_heard=choices.as_heard)
            if choices.what == "hits"
            else pad_slices(jam, sounds)
        )
        on_clash = "number" if on_clash == "refuse" else on_clash
        return write_slices(sliced, out, choices.format, on_clash, progress)
    container = CONTAINERS.get(out.suffix.lower(), CONTAINERS[""])
    return container.write(_Export(jam, out, choices, sounds, name, on_clash, progress))


@dataclass(frozen=True)
class _Export:
    jam: Jam
    out: Path
    choices: Choices
    sounds: JamSounds
    name: str
    on_clash: OnClash
    progress: Progress

    def folder(self) -> Exported:
        on_clash: OnClash = "number" if self.on_clash == "refuse" else self.on_clash
        clips = self._clips()
        return write_folder(clips, self.out, self.choices.format, on_clash, progress=self._writing)

    def zip(self) -> Exported:
        clips = self._clips()
        facts = _facts(self.jam, clips)
        return write_zip(clips, self.out, self.choices.format, self.on_clash, facts, self._writing)

    def dawproject(self) -> Exported:
        jam, choices = self.jam, self.choices
        options = choices.format, choices.as_heard, self.on_clash, self.progress
        tiles = _by_section(jam, _project_tiles(jam, choices))
        return write_dawproject(jam, tiles, self.sounds, self.out, self.name, *options)

    def _clips(self) -> list[Clip]:
        jam, choices, sounds = self.jam, self.choices, self.sounds
        tiles, clips = _by_section(jam, _some(_tiles(jam, choices))), []
        if choices.what == "scene":
            clips.append(sounds.mix(_scene(jam, choices), self.name))
        else:
            for song, tile in tiles:
                self.progress("rendering", len(clips) / len(tiles) / 2)
                if choices.as_heard:
                    clips.append((sounds.heard_once if tile.once else sounds.heard)(song, tile))
                else:
                    clip = (sounds.recorded_once if tile.once else sounds.recorded)(tile)
                    clips.append(clip.scaled(sounds.gain(tile.song_id)))
        gain = headroom_gain(max(peak(clip.audio) for clip in clips))
        return [clip.scaled(gain) for clip in clips]

    def _writing(self, stage: str, done: float) -> None:
        self.progress(stage, 0.5 + done / 2)


@dataclass(frozen=True)
class Container:
    description: str
    write: Callable[[_Export], Exported]


# By the suffix of the name that is exported to. Any other name is a folder's.
CONTAINERS = {
    "": Container("a folder of files", _Export.folder),
    ".zip": Container("a zip, with loops.json and a picture", _Export.zip),
    ".dawproject": Container("a DAWproject, with scenes and timeline", _Export.dawproject),
}


def _tiles(jam: Jam, choices: Choices) -> list[tuple[JamSong, Tile]]:
    if choices.what == "jam":
        return list(jam.tiles())
    if choices.what == "song":
        if choices.number not in range(1, len(jam.songs) + 1):
            raise Problem(f"there is no song {choices.number}. Choose 1 to {len(jam.songs)}.")
        song = jam.songs[(choices.number or 1) - 1]
        return [(song, tile) for tile in song.tiles]
    if choices.what == "scene" and (scene := _scene(jam, choices)):
        return [(song, tile) for song, tile in jam.tiles() if tile.id in scene.shapes]
    selected = [(song, tile) for song, tile in jam.tiles() if tile.selected]
    return selected if selected and choices.what == "selected" else jam.audible()


def _by_section(jam: Jam, tiles: list[tuple[JamSong, Tile]]) -> list[tuple[JamSong, Tile]]:
    """Within each song, section by section, and last the loops that are in none."""

    def rank(song: JamSong, tile: Tile) -> tuple[int, int]:
        ranks = (rank for rank, section in enumerate(song.sections) if tile.id in section.tiles)
        return jam.songs.index(song), next(ranks, len(song.sections))

    return sorted(tiles, key=lambda each: rank(*each))


def _scene(jam: Jam, choices: Choices) -> Scene | None:
    if choices.number is None:
        return None
    if scene := jam.scene(choices.number):
        return scene
    raise Problem(f"there is no scene {choices.number}. Store it first, or choose another.")


def _some(tiles: list[tuple[JamSong, Tile]]) -> list[tuple[JamSong, Tile]]:
    if not tiles:
        raise Problem("no loop is selected or on. Turn one on, or export the whole jam (--all).")
    return tiles


def _project_tiles(jam: Jam, choices: Choices) -> list[tuple[JamSong, Tile]]:
    """With nothing selected, a project also takes the loops that its scenes need."""
    tiles = _tiles(jam, choices)
    if choices.what != "selected" or any(tile.selected for _, tile in tiles):
        return _some(tiles)
    wanted = {tile.id for _, tile in tiles}.union(*(scene.shapes for scene in jam.scenes))
    return _some([(song, tile) for song, tile in jam.tiles() if tile.id in wanted])


def _facts(jam: Jam, clips: list[Clip]) -> dict[str, Any]:
    """The song's grid if every loop keeps to that one, or else the jam's tempo."""
    origins = [clip.origin[0] for clip in clips if clip.origin and clip.bpm == clip.origin[0].bpm]
    if len(origins) == len(clips) and len({song.source_id for song in origins}) == 1:
        return song_facts(origins[0])
    return tempo_facts(jam.bpm, jam.metre)
