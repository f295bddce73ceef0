"""`tuimix status`: what the jam holds. It starts no engine."""

import argparse
import json
from typing import Any

from msgspec.structs import asdict

from tuimix.engine.ipc.client import current_state
from tuimix.engine.ipc.protocol import State
from tuimix.engine.playback.effects.table import INSERT_KNOBS, KNOBS, SENDS
from tuimix.jam import JamSong, LoopParams, Pattern, Tile
from tuimix.music import AUDIBLE_CENTS, Key
from tuimix.text import counted, printable


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON, for scripts")


def run(arguments: argparse.Namespace) -> None:
    state = current_state()
    if arguments.json:
        print(json.dumps(_report(state), indent=2))
    else:
        print("\n".join(map(printable, _lines(state))))


def _report(state: State) -> dict[str, Any]:
    jam, link = state.jam, state.sync.source == "link"
    return {
        "jam": state.name,
        "running": state.running,
        "playing": state.playing,
        "bpm": jam.bpm,
        "beats_per_bar": jam.beats_per_bar,
        "metre": jam.metre.name,
        "key": _name(jam.key),
        "camelot": jam.key and jam.key.camelot,
        "quantize": jam.quantize,
        "master_db": jam.master_db,
        "effects": {knob.name: _plain(knob.value(jam.effects)) for knob in KNOBS},
        "link": {"on": link, "peers": state.sync.peers * link},
        "midi_clock": _midi_clock(state),
        "underruns": state.underruns,
        "output": {"device": state.output.device or None, "problem": state.output.problem or None},
        "buffer": {"ms": state.buffer.ms or None, "auto": state.buffer.automatic},
        "players": state.players,
        "listeners": state.listeners,
        "recording": state.recording or None,
        "sampling": state.sampling or None,
        "pads": _pads(state),
        "songs": [
            {
                "id": song.source_id,
                "title": song.title,
                "bpm": song.bpm,
                "metre": song.metre.name,
                "key": _name(song.key),
                "camelot": song.key and song.key.camelot,
                "tuning_cents": song.tuning,
                "draft": song.draft,
                "transpose": song.transpose,
                "retune_cents": song.retune,
                "matched": song.matched,
                "pattern": song.pattern and _pattern(song.pattern),
                "loops": [_loop(state, song, tile) for tile in song.tiles],
                "sections": [
                    {"name": section.name, "bars": section.bars, "loops": song.numbers(section)}
                    for section in song.sections
                ],
            }
            for song in jam.songs
        ],
        "scenes": [{"number": scene.number, "name": scene.label} for scene in jam.scenes],
        "scene": jam.current_scene,
        "scene_changed": jam.changed_scene is not None,
        "timeline": [
            {"scene": step.scene, "bars": step.bars, "transition": step.transition}
            for step in jam.timeline
        ],
    }


def _pads(state: State) -> dict[str, Any] | None:
    jam = state.jam
    if not (kit := jam.kit):
        return None
    seconds = kit.tile.beats * 60 / kit.tile.bpm
    return {
        "title": kit.title,
        "label": kit.tile.label,
        "chop": kit.how,
        "slices": [
            {"start": round(s.start * seconds, 6), "end": round(s.end * seconds, 6), "kind": s.kind}
            for s in kit.slices
        ],
        "quantize": jam.pad_quantize,
        "first_note": jam.first_pad_note,
        "pattern": jam.songs.index(row) + 1 if (row := jam.pattern_song) else None,
        "recording": state.pattern_recording or None,
    }


def _pattern(pattern: Pattern) -> dict[str, Any]:
    notes = [{"pad": n.pad, "step": n.step + 1, "velocity": n.velocity} for n in pattern.notes]
    swing = _plain(pattern.swing)
    return {"bars": pattern.bars, "swing": swing, "snap": pattern.snap, "notes": notes}


def _midi_clock(state: State) -> str:
    return "out" if state.sync.sends_clock else "in" if state.sync.source == "midi" else "off"


def _loop(state: State, song: JamSong, tile: Tile) -> dict[str, Any]:
    return {
        "label": tile.label,
        "kind": tile.kind,
        "beats": tile.beats,
        "key": _name(tile.key and song.key_of(tile)),
        "on": tile.on,
        "waiting": tile.id in state.waiting,
        "solo": tile.solo,
        "selected": tile.selected,
        "clashes": state.jam.clashes(song, tile),
        "id": tile.id,
        "transpose": _plain(tile.transpose),
        "start_bar": _plain(song.start_bar(tile)),
        "formants": tile.formants,
        "once": tile.once,
        "pinned": tile.pinned,
        "found": tile.found_as or None,
        "stands_for": tile.stands_for,
    } | _settings(tile.shape)


def _settings(shape: LoopParams) -> dict[str, object]:
    own = {name: value for name, value in asdict(shape).items() if name != "sends"}
    knobs = {knob.field or knob.name: knob.of_loop(shape) for knob in (*INSERT_KNOBS, *SENDS)}
    return {name: _plain(value) for name, value in (own | knobs).items()}


def _plain(value: object) -> object:
    """A whole number is printed as one, so that a shell can compare it."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _name(key: Key | None) -> str | None:
    return key.name if key else None


def _lines(state: State) -> list[str]:
    jam = state.jam
    doing = "playing" if state.playing else "paused" if state.running else "not running"
    lines = [_joined(f"{state.name}: {doing}", f"{jam.bpm:.1f} BPM", _name(jam.key))]
    if state.running:
        sound = state.output.problem or f"output: {state.output.device or 'none'}"
        counts = f"{state.listeners} listening", f"{state.underruns} underruns"
        lines.append(_joined(sound, state.buffer.words, *counts))
    if state.sync.source == "link":
        lines.append(f"Link: {counted(state.sync.peers, 'peer')}")
    if _midi_clock(state) != "off":
        lines.append(f"MIDI clock {_midi_clock(state)}")
    if jam.effects:
        lines.append(_joined(*(f"{name} {value:g}" for name, value in jam.effects)))
    if state.recording:
        lines.append(f"recording to {state.recording}")
    for number, song in enumerate(jam.songs, 1):
        draft = "draft" if song.draft else None
        metre = None if song.metre.name == "4/4" else song.metre.name
        tuning = f"{song.tuning:+.0f} cents" if abs(song.tuning) >= AUDIBLE_CENTS else None
        facts = f"{song.bpm:.1f} BPM", metre, _name(song.key), tuning, draft
        lines += ["", _joined(f"{number} {song.title}", *facts)]
        for place, tile in enumerate(song.tiles, 1):
            mark = "next" if tile.id in state.waiting else "on" if tile.on else ""
            untouched = _settings(LoopParams())
            changed = (f"{k} {v}" for k, v in _settings(tile.shape).items() if v != untouched[k])
            moved = [f"starts on its bar {song.start_bar(tile):g}"] * bool(tile.start_beat)
            moved += ["plays once"] * tile.once
            lines.append(_joined(f"  {place:2} {mark:4} {tile.label}", *changed, *moved))
        for place, section in enumerate(song.sections, 1):
            loops, bars = " ".join(map(str, song.numbers(section))), counted(section.bars, "bar")
            lines.append(f"  section {place}: {section.name}, {bars}, loops {loops}")
    if jam.kit:
        pads = (f"{pad} {piece.kind}" for pad, piece in enumerate(jam.kit.slices, 1))
        lines += ["", f"pads, from {jam.kit.tile.label} of {jam.kit.title}: {', '.join(pads)}"]
    if jam.scenes:
        lines += ["", "scenes: " + ", ".join(f"{s.number} {s.name}".strip() for s in jam.scenes)]
    if changed_scene := jam.changed_scene:
        lines.append(f"{changed_scene.label} is changed: `tuimix send update-scene` keeps that")
    if jam.timeline:
        lines.append("timeline: " + " ".join(step.word for step in jam.timeline))
    if not jam.songs:
        lines.append("No songs yet. `tuimix add SONG` adds one.")
    return lines


def _joined(*parts: str | None) -> str:
    return ", ".join(filter(None, parts))
