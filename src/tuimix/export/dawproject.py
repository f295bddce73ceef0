"""A jam as a DAWproject: which tracks it has, and what each of their clips plays."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec import structs

from tuimix.export.arrangement import arrangement_of
from tuimix.export.clips import Clip, colour_of
from tuimix.export.delivery import OnClash
from tuimix.export.encode import headroom_gain, peak
from tuimix.export.formats import AudioFormat
from tuimix.export.jam_sounds import JamSounds
from tuimix.export.names import Names
from tuimix.export.packs import Exported, new_archive
from tuimix.export.project_xml import ProjectAudio, Track, metadata_xml, project_xml
from tuimix.jam import Jam, JamSong, LoopParams, Tile, played_beats
from tuimix.music import Progress


class _ClipFile(NamedTuple):
    shape: LoopParams
    clip: Clip
    # The jam's beats to one of the clip's.
    scale: float


def write_dawproject(
    jam: Jam,
    tiles: Sequence[tuple[JamSong, Tile]],
    sounds: JamSounds,
    path: Path,
    name: str,
    audio_format: AudioFormat,
    as_heard: bool,
    on_clash: OnClash,
    progress: Progress,
) -> Exported:
    tracks: list[Track] = []
    names, envelopes = Names(), sounds.renderer.envelopes_in(jam)
    stretches = arrangement_of(jam, {tile.id: tile.shape for _, tile in tiles})
    with new_archive(path, on_clash) as archive:
        for song, tile in tiles:
            progress("writing", len(tracks) / len(tiles))
            track, files = _track(jam, song, tile, sounds, as_heard)
            for shape, clip, scale in files:
                member = "audio/" + names.unique(clip.name, audio_format.suffix)
                archive.add_clip(member, clip, audio_format.encoding)
                place = member, len(clip.audio), clip.sample_rate
                if clip.lead_in is None:
                    track.loops[shape] = ProjectAudio(*place, clip.beats * scale)
                else:
                    beats = len(clip.audio) / clip.sample_rate * clip.bpm / 60
                    track.wholes[shape] = ProjectAudio(*place, beats * scale, clip.lead_in * scale)
            tracks.append(dataclasses.replace(track, envelope=envelopes.get(tile.id, ())))
        renderer = sounds.renderer
        turns, early = renderer.turns_in(jam, stretches), renderer.bars_before(jam, stretches)
        archive.add("project.xml", project_xml(jam, tracks, stretches, turns, early))
        archive.add("metadata.xml", metadata_xml(name, [song for song, _ in tiles]))
    return Exported(archive.path, (archive.path,), len(tracks))


def _track(
    jam: Jam, song: JamSong, tile: Tile, sounds: JamSounds, as_heard: bool
) -> tuple[Track, list[_ClipFile]]:
    """The track, and the files for each way that the tile is played.

    Gain and pan go on the track, and tempo is left to the DAW's warping, so both stay open to
    change. What the format can't say, or what differs between scenes, is rendered into the file.
    """
    shapes = [tile.shape, *(s.shapes[tile.id] for s in jam.scenes if tile.id in s.shapes)]
    volume = 10 ** ((tile.trim_db + tile.shape.gain_db) / 20)
    one_fader = len({(shape.gain_db, shape.pan) for shape in shapes}) == 1
    files: list[_ClipFile] = []
    for shape in dict.fromkeys(shapes):
        # Its clips say where it starts.
        shaped = structs.replace(tile, shape=shape, start_beat=0.0)
        is_pitched = shaped.semitones or shaped.retune
        untouched = shape == LoopParams(shape.gain_db, shape.pan) and not is_pitched
        for is_whole in [False] * (not tile.once) + [True] * (tile.once or shaped.has_edges):
            if untouched and one_fader and not as_heard:
                clip = (sounds.recorded_once if is_whole else sounds.recorded)(tile)
                files.append(_ClipFile(shape, clip, played_beats(shaped, jam.bpm) / clip.beats))
            else:
                heard = sounds.heard_once if is_whole else sounds.heard
                clip = heard(song, shaped, fader=not one_fader)
                files.append(_ClipFile(shape, clip.scaled(1 if one_fader else 1 / volume), 1))
    gain = headroom_gain(max(peak(file.clip.audio) for file in files))
    track = Track(
        tile=tile,
        name=f"{song.title} {tile.label}" if len(jam.songs) > 1 else tile.label,
        colour=colour_of(tile.kind),
        volume=volume / gain,
        pan=tile.shape.pan if one_fader else 0.0,
    )
    return track, [file._replace(clip=file.clip.scaled(gain)) for file in files]
