"""The XML inside a .dawproject, nested as in the format's own example from Bitwig Studio."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from msgspec.structs import replace

from tuimix.export.arrangement import apart, sections_of
from tuimix.jam import Jam, JamSong, LoopParams, Tile, lead_beats
from tuimix.phrase import Stretch, Turn
from tuimix.text import printable

# Faders end at +6 dB.
LOUDEST = 2.0
_IN_BEATS = {"time", "duration", "playStart", "loopStart", "loopEnd", "fadeInTime", "fadeOutTime"}
_WITHOUT_ID = {"Project", "Application", "Transport", "Structure", "Scenes"} | {
    "Clip",
    "Warp",
    "File",
    "Marker",
    "Target",
    "RealPoint",
}


@dataclass(frozen=True)
class ProjectAudio:
    path: str
    frames: int
    sample_rate: int
    # How many of the project's beats the file fills, and how many precede its first bar line.
    beats: float
    lead_in: float = 0.0


@dataclass(frozen=True)
class Track:
    tile: Tile
    name: str
    colour: str
    volume: float
    pan: float
    # For each way that it is played: as a loop, and from its pickup to its tail.
    loops: dict[LoopParams, ProjectAudio] = field(default_factory=dict)
    wholes: dict[LoopParams, ProjectAudio] = field(default_factory=dict)
    turns: Sequence[Turn] = ()
    # From 1, for a further track of the tile, which has the turns that overlap others.
    overlap: int = 0
    # The beats and gains by which transitions move its fader.
    envelope: Sequence[tuple[float, float]] = ()

    @property
    def id(self) -> str:
        return f"track{self.tile.id}" + f"-{self.overlap}" * bool(self.overlap)

    def lead(self, shape: LoopParams, bpm: float) -> float:
        """How many beats into its loop it is at the top of the phrase."""
        return lead_beats(replace(self.tile, shape=shape), bpm)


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


def project_xml(
    jam: Jam,
    tracks: Sequence[Track],
    steps: Sequence[Stretch],
    turns: Sequence[Turn],
    bars_before: int,
) -> bytes:
    root = Element("Project", version="1.0")
    _add(root, "Application", name="tuimix", version=version("tuimix"))
    transport = _add(root, "Transport")
    quarters, (count, unit) = jam.metre.beat_quarters, jam.metre.signature
    _add(transport, "Tempo", name="Tempo", unit="bpm", value=jam.bpm * quarters, min=20, max=666)
    _add(transport, "TimeSignature", numerator=count, denominator=unit)
    everything = {track.tile.id: track.tile.shape for track in tracks}
    tracks = [each for track in tracks for each in _with_turns(track, turns)]
    _structure(_add(root, "Structure"), jam, tracks)
    _arrangement(_add(root, "Arrangement"), steps, tracks, jam.bpm, bars_before * jam.beats_per_bar)
    scenes = [Stretch(s.label, s.shapes) for s in sorted(jam.scenes, key=lambda s: s.number)]
    scenes += [*sections_of(jam, everything), Stretch("all loops", everything)]
    _scenes(_add(root, "Scenes"), scenes, tracks, jam)
    for number, element in enumerate(root.iter()):
        if element.tag not in _WITHOUT_ID:
            element.attrib.setdefault("id", f"id{number}")
        if quarters != 1 and element.tag in ("Clip", "Marker", "Warp", "RealPoint"):
            # A project's beats are quarter notes, and the jam's are not.
            for name in element.attrib.keys() & _IN_BEATS:
                element.set(name, str(float(element.attrib[name]) * quarters))
    return _document(root)


def _structure(structure: Element, jam: Jam, tracks: Sequence[Track]) -> None:
    excess = _excess(tracks)
    for track in tracks:
        name = track.name + f" ({track.overlap + 1})" * bool(track.overlap)
        element = _track(structure, id=track.id, name=name, color=track.colour)
        fader = _channel(
            element, track.volume / excess, track.pan, role="regular", destination="master"
        )
        fader.set("id", f"{track.id}-volume")
    volume = min(LOUDEST, 10 ** (jam.master_db / 20) * excess)
    _channel(_track(structure, name="Master"), volume, 0.0, role="master", id="master")


def _excess(tracks: Sequence[Track]) -> float:
    """Faders that would pass their end all come down together, and the master makes it up."""
    highest = (t.volume * max([1.0, *(gain for _, gain in t.envelope)]) for t in tracks)
    return max(1.0, max(highest) / LOUDEST)


def _track(structure: Element, **attributes: str) -> Element:
    return _add(structure, "Track", contentType="audio", loaded=True, **attributes)


def _channel(track: Element, volume: float, pan: float, **attributes: str) -> Element:
    """Returns its fader."""
    channel = _add(track, "Channel", audioChannels=2, solo=False, **attributes)
    _add(channel, "Mute", name="Mute", value=False)
    _add(channel, "Pan", name="Pan", unit="normalized", value=(pan + 1) / 2, min=0, max=1)
    return _add(
        channel, "Volume", name="Volume", unit="linear", value=f"{volume:f}", min=0, max=LOUDEST
    )


def _with_turns(track: Track, turns: Sequence[Turn]) -> list[Track]:
    """The track, and as many more like it as its turns need to overlap."""
    heard = []
    for turn in turns:
        if turn.tile_id == track.tile.id:
            sample = track.wholes[turn.shape]
            first = turn.beat - sample.lead_in
            if turn.begins < first:
                turn = turn._replace(begins=first, fade_in=0.0)
            if turn.ends > first + sample.beats:
                turn = turn._replace(ends=first + sample.beats, fade_out=0.0)
            heard += [turn] * (turn.ends > turn.begins)
    return [
        dataclasses.replace(track, turns=row, overlap=number)
        for number, row in enumerate(apart(heard) or [[]])
    ]


def _arrangement(
    arrangement: Element, steps: Sequence[Stretch], tracks: Sequence[Track], bpm: float, early: int
) -> None:
    """The first step comes after `early` beats."""
    lanes = _add(arrangement, "Lanes", timeUnit="beats")
    starts = [*itertools.accumulate((step.beats for step in steps), initial=float(early))]
    for track in tracks:
        clips = [
            (early + turn.begins, partial(_turn, track=track, turn=turn)) for turn in track.turns
        ]
        for step, start in zip(steps, starts, strict=False):
            shape = step.shapes.get(track.tile.id)
            if shape is not None and shape not in track.wholes and not track.overlap:
                into = step.place.of(track.tile.id) + track.lead(shape, bpm)
                looping = partial(_loop, track=track, shape=shape, beats=step.beats, into=into)
                clips.append((start, looping))
        parent = _add(own := _add(lanes, "Lanes", track=track.id), "Clips")
        for start, add in sorted(clips, key=lambda clip: clip[0]):
            add(parent, start)
        if track.envelope:
            points, volume = _add(own, "Points", unit="linear"), track.volume / _excess(tracks)
            _add(points, "Target", parameter=f"{track.id}-volume")
            for beat, gain in track.envelope:
                value = f"{volume * gain:f}"
                _add(points, "RealPoint", time=early + beat, value=value, interpolation="linear")
    if any(step.name for step in steps):
        markers = _add(arrangement, "Markers", timeUnit="beats")
        for step, start in zip(steps, starts, strict=False):
            _add(markers, "Marker", time=start, name=step.name)


def _scenes(parent: Element, scenes: list[Stretch], tracks: Sequence[Track], jam: Jam) -> None:
    for scene in scenes:
        lanes = _add(_add(parent, "Scene", name=scene.name), "Lanes", timeUnit="beats")
        for track in tracks:
            slot = _add(lanes, "ClipSlot", track=track.id, hasStop=True)
            if (shape := scene.shapes.get(track.tile.id)) is None or track.overlap:
                continue
            if shape in track.loops:
                _loop(slot, 0.0, track, shape, track.loops[shape].beats, track.lead(shape, jam.bpm))
            else:
                _one_shot(slot, track, track.wholes[shape], jam.beats_per_bar)


def _loop(
    parent: Element, start: float, track: Track, shape: LoopParams, beats: float, into: float
) -> None:
    """A looping clip, which begins `into` beats into its loop."""
    sample = track.loops[shape]
    looping = {"playStart": into % sample.beats, "loopStart": 0.0, "loopEnd": sample.beats}
    clip = _add(parent, "Clip", name=track.name, time=start, duration=beats, **looping, **_fades())
    _event(clip, sample, 0.0)


def _turn(parent: Element, start: float, track: Track, turn: Turn) -> None:
    sample, fades = track.wholes[turn.shape], _fades(turn.fade_in, turn.fade_out)
    into, beats = max(turn.begins - turn.beat + sample.lead_in, 0.0), turn.ends - turn.begins
    clip = _add(
        parent, "Clip", name=track.name, time=start, duration=beats, playStart=into, **fades
    )
    _event(clip, sample, 0.0)


def _one_shot(slot: Element, track: Track, sample: ProjectAudio, bar: int) -> None:
    """A launcher can't start a clip early, so a pickup gets a bar of its own."""
    rest = max(math.ceil(sample.lead_in / bar - 1e-6), 0) * bar - sample.lead_in
    whole = {"time": 0.0, "duration": rest + sample.beats, "playStart": 0.0}
    _event(_add(slot, "Clip", name=track.name, **whole, **_fades()), sample, rest)


def _fades(fade_in: float = 0.0, fade_out: float = 0.0) -> dict[str, object]:
    return {"fadeTimeUnit": "beats", "fadeInTime": fade_in, "fadeOutTime": fade_out}


def _event(clip: Element, sample: ProjectAudio, start: float) -> None:
    """A clip's one warped audio event."""
    whole = {"time": start, "duration": sample.beats, "playStart": 0.0}
    event = _add(_add(clip, "Clips"), "Clip", contentTimeUnit="beats", **whole, **_fades())
    warps = _add(event, "Warps", timeUnit="beats", contentTimeUnit="seconds")
    seconds, rate = sample.frames / sample.sample_rate, sample.sample_rate
    audio = _add(warps, "Audio", algorithm="stretch", channels=2, duration=seconds, sampleRate=rate)
    _add(audio, "File", path=sample.path)
    _add(warps, "Warp", time=0.0, contentTime=0.0)
    _add(warps, "Warp", time=sample.beats, contentTime=seconds)
