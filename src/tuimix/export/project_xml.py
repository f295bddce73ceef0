"""The XML inside a .dawproject, nested as in the format's own example from Bitwig Studio."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from tuimix.jam import Jam, JamSong, LoopParams, Tile, time_factor
from tuimix.text import printable

# Faders end at +6 dB.
LOUDEST = 2.0
_SHORTEST_ARRANGEMENT_BARS = 8
_IN_BEATS = {"time", "duration", "playStart", "loopStart", "loopEnd"}
_WITHOUT_ID = {"Project", "Application", "Transport", "Structure", "Scenes"} | {
    "Clip",
    "Warp",
    "File",
    "Marker",
}


@dataclass(frozen=True)
class Sample:
    path: str
    frames: int
    sample_rate: int
    # How many of the project's beats the file fills.
    beats: float


@dataclass(frozen=True)
class Track:
    tile: Tile
    name: str
    colour: str
    volume: float
    pan: float
    samples: dict[LoopParams, Sample] = field(default_factory=dict)

    @property
    def id(self) -> str:
        return f"track{self.tile.id}"


@dataclass(frozen=True)
class _Scene:
    """A scene, or a stretch of the arrangement: each tile's shape, by its id."""

    name: str
    shapes: Mapping[int, LoopParams]
    beats: float = 0
    # The beat of the arrangement from which a tile repeats, where that is not the first.
    tops: Mapping[int, float] = field(default_factory=dict)


def _add(parent: Element, tag: str, **attributes: object) -> Element:
    def text(value: object) -> str:
        return str(value).lower() if isinstance(value, bool) else printable(value)

    return SubElement(parent, tag, {name: text(value) for name, value in attributes.items()})


def _document(root: Element) -> bytes:
    indent(root)
    return tostring(root, "UTF-8", xml_declaration=True)


def metadata_xml(title: str, songs: Sequence[JamSong]) -> bytes:
    root = Element("MetaData")
    texts = {
        "Title": title,
        "OriginalArtist": ", ".join(dict.fromkeys(song.artist for song in songs if song.artist)),
        "Comment": "Loops from " + ", ".join(dict.fromkeys(song.title for song in songs)),
    }
    for tag, text in texts.items():
        if text:
            _add(root, tag).text = printable(text)
    return _document(root)


def project_xml(jam: Jam, tracks: Sequence[Track], tops: Sequence[Mapping[int, float]]) -> bytes:
    """`tops` has the `_Scene.tops` of each step of the timeline."""
    root = Element("Project", version="1.0")
    _add(root, "Application", name="tuimix", version=version("tuimix"))
    transport = _add(root, "Transport")
    quarters, (count, unit) = jam.metre.beat_quarters, jam.metre.signature
    _add(transport, "Tempo", name="Tempo", unit="bpm", value=jam.bpm * quarters, min=20, max=666)
    _add(transport, "TimeSignature", numerator=count, denominator=unit)
    _structure(_add(root, "Structure"), jam, tracks)
    everything = {track.tile.id: track.tile.shape for track in tracks}
    playing = {tile.id: tile.shape for _, tile in jam.audible() if tile.id in everything}
    sections = _sections(jam, everything)
    steps = _timeline(jam, tops) or ([] if playing else sections)
    steps = steps or [_few_bars(jam, tracks, playing or everything)]
    _arrangement(_add(root, "Arrangement"), steps, tracks)
    scenes = [_Scene(s.label, s.shapes) for s in sorted(jam.scenes, key=lambda s: s.number)]
    _scenes(_add(root, "Scenes"), [*scenes, *sections, _Scene("all loops", everything)], tracks)
    for number, element in enumerate(root.iter()):
        if element.tag not in _WITHOUT_ID:
            element.attrib.setdefault("id", f"id{number}")
        if quarters != 1 and element.tag in ("Clip", "Marker", "Warp"):
            # A project's beats are quarter notes, and the jam's are not.
            for name in element.attrib.keys() & _IN_BEATS:
                element.set(name, str(float(element.attrib[name]) * quarters))
    return _document(root)


def _structure(structure: Element, jam: Jam, tracks: Sequence[Track]) -> None:
    # Faders that would pass their end all come down together, and the master makes it up.
    excess = max(1.0, max(track.volume for track in tracks) / LOUDEST)
    for track in tracks:
        element = _track(structure, id=track.id, name=track.name, color=track.colour)
        _channel(element, track.volume / excess, track.pan, role="regular", destination="master")
    volume = min(LOUDEST, 10 ** (jam.master_db / 20) * excess)
    _channel(_track(structure, name="Master"), volume, 0.0, role="master", id="master")


def _track(structure: Element, **attributes: str) -> Element:
    return _add(structure, "Track", contentType="audio", loaded=True, **attributes)


def _channel(track: Element, volume: float, pan: float, **attributes: str) -> None:
    channel = _add(track, "Channel", audioChannels=2, solo=False, **attributes)
    _add(channel, "Mute", name="Mute", value=False)
    _add(channel, "Pan", name="Pan", unit="normalized", value=(pan + 1) / 2, min=0, max=1)
    _add(channel, "Volume", name="Volume", unit="linear", value=f"{volume:f}", min=0, max=LOUDEST)


def _timeline(jam: Jam, tops: Sequence[Mapping[int, float]]) -> list[_Scene]:
    steps = []
    for step, top in zip(jam.timeline, tops, strict=True):
        scene, beats = jam.scene(step.scene), step.bars * jam.beats_per_bar
        name, shapes = (scene.label, scene.shapes) if scene else ("", {})
        steps.append(_Scene(name, shapes, beats, top))
    return steps


def _sections(jam: Jam, exported: Mapping[int, LoopParams]) -> list[_Scene]:
    """The sections that have any track, laid end to end."""
    scenes, start = [], 0.0
    for song in jam.songs:
        for section in song.sections:
            if shapes := {tile: exported[tile] for tile in section.tiles if tile in exported}:
                name = f"{song.title} {section.name}" if len(jam.songs) > 1 else section.name
                own_beats = section.bars * song.beats_per_bar / time_factor(song.bpm, jam.bpm)
                beats = math.ceil(own_beats / jam.beats_per_bar) * jam.beats_per_bar
                scenes.append(_Scene(name, shapes, beats, dict.fromkeys(shapes, start)))
                start += beats
    return scenes


def _few_bars(jam: Jam, tracks: Sequence[Track], playing: Mapping[int, LoopParams]) -> _Scene:
    longest = max(sample.beats for track in tracks for sample in track.samples.values())
    bars = max(_SHORTEST_ARRANGEMENT_BARS, -(-longest // jam.beats_per_bar))
    return _Scene("", playing, bars * jam.beats_per_bar)


def _arrangement(arrangement: Element, steps: list[_Scene], tracks: Sequence[Track]) -> None:
    lanes = _add(arrangement, "Lanes", timeUnit="beats")
    starts = [0.0, *itertools.accumulate(step.beats for step in steps)]
    for track in tracks:
        clips = _add(_add(lanes, "Lanes", track=track.id), "Clips")
        for step, start in zip(steps, starts, strict=False):
            if (shape := step.shapes.get(track.tile.id)) is not None:
                into = start - step.tops.get(track.tile.id, 0.0)
                _clip(clips, track, track.samples[shape], start, step.beats, into)
    if any(step.name for step in steps):
        markers = _add(arrangement, "Markers", timeUnit="beats")
        for step, start in zip(steps, starts, strict=False):
            _add(markers, "Marker", time=start, name=step.name)


def _scenes(parent: Element, scenes: list[_Scene], tracks: Sequence[Track]) -> None:
    for scene in scenes:
        lanes = _add(_add(parent, "Scene", name=scene.name), "Lanes", timeUnit="beats")
        for track in tracks:
            slot = _add(lanes, "ClipSlot", track=track.id, hasStop=True)
            if (shape := scene.shapes.get(track.tile.id)) is not None:
                _clip(slot, track, track.samples[shape], 0.0, track.samples[shape].beats)


def _clip(
    parent: Element, track: Track, sample: Sample, start: float, beats: float, into: float = 0.0
) -> None:
    """A looping clip around one warped audio event, which begins `into` beats into its loop."""
    unfaded = {"fadeTimeUnit": "beats", "fadeInTime": 0.0, "fadeOutTime": 0.0}
    looping = {"playStart": into % sample.beats, "loopStart": 0.0, "loopEnd": sample.beats}
    clip = _add(parent, "Clip", name=track.name, time=start, duration=beats, **looping, **unfaded)
    whole = {"time": 0.0, "duration": sample.beats, "playStart": 0.0}
    event = _add(_add(clip, "Clips"), "Clip", contentTimeUnit="beats", **whole, **unfaded)
    warps = _add(event, "Warps", timeUnit="beats", contentTimeUnit="seconds")
    seconds, rate = sample.frames / sample.sample_rate, sample.sample_rate
    audio = _add(warps, "Audio", algorithm="stretch", channels=2, duration=seconds, sampleRate=rate)
    _add(audio, "File", path=sample.path)
    _add(warps, "Warp", time=0.0, contentTime=0.0)
    _add(warps, "Warp", time=sample.beats, contentTime=seconds)
