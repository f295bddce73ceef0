"""A jam as a DAWproject: which tracks it has, and what each of their clips plays."""

from collections.abc import Sequence
from pathlib import Path

from msgspec import structs

from tuimix.export.clips import Clip, colour_of
from tuimix.export.delivery import OnClash
from tuimix.export.encode import headroom_gain, peak
from tuimix.export.formats import AudioFormat
from tuimix.export.jam_sounds import JamSounds
from tuimix.export.names import Names
from tuimix.export.packs import Exported, new_archive
from tuimix.export.project_xml import Sample, Track, metadata_xml, project_xml
from tuimix.jam import Jam, JamSong, LoopParams, Tile, played_beats
from tuimix.music import Progress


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
    names = Names()
    with new_archive(path, on_clash) as archive:
        for song, tile in tiles:
            progress("writing", len(tracks) / len(tiles))
            track, clips = _track(jam, song, tile, sounds, as_heard)
            for shape, (clip, beats) in clips.items():
                member = "audio/" + names.unique(clip.name, audio_format.suffix)
                archive.add_clip(member, clip, audio_format.encoding)
                track.samples[shape] = Sample(member, len(clip.audio), clip.sample_rate, beats)
            tracks.append(track)
        archive.add("project.xml", project_xml(jam, tracks, sounds.phrase_tops()))
        archive.add("metadata.xml", metadata_xml(name, [song for song, _ in tiles]))
    return Exported(archive.path, (archive.path,), len(tracks))


def _track(
    jam: Jam, song: JamSong, tile: Tile, sounds: JamSounds, as_heard: bool
) -> tuple[Track, dict[LoopParams, tuple[Clip, float]]]:
    """The track, and for each way that the tile is played its clip and the jam's beats in it.

    Gain and pan go on the track, and tempo is left to the DAW's warping, so both stay open to
    change. What the format can't say, or what differs between scenes, is rendered into the file.
    """
    shapes = [tile.shape, *(s.shapes[tile.id] for s in jam.scenes if tile.id in s.shapes)]
    volume = 10 ** ((song.trim_db + tile.shape.gain_db) / 20)
    one_fader = len({(shape.gain_db, shape.pan) for shape in shapes}) == 1
    clips: dict[LoopParams, tuple[Clip, float]] = {}
    for shape in dict.fromkeys(shapes):
        shaped = structs.replace(tile, shape=shape)
        is_pitched = song.semitones(shaped) or song.cents(shaped)
        untouched = shape == LoopParams(shape.gain_db, shape.pan) and not is_pitched
        if untouched and one_fader and not as_heard:
            clips[shape] = sounds.recorded(tile), played_beats(shaped, jam.bpm)
        else:
            clip = sounds.heard(song, shaped, fader=not one_fader)
            clips[shape] = clip.scaled(1 if one_fader else 1 / volume), clip.beats
    gain = headroom_gain(max(peak(clip.audio) for clip, _ in clips.values()))
    track = Track(
        tile=tile,
        name=f"{song.title} {tile.label}" if len(jam.songs) > 1 else tile.label,
        colour=colour_of(tile.kind),
        volume=volume / gain,
        pan=tile.shape.pan if one_fader else 0.0,
    )
    return track, {shape: (clip.scaled(gain), beats) for shape, (clip, beats) in clips.items()}
