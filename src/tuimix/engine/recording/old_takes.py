"""Reads takes of formats 1 and 2, which name a loop by its song and its index there.

Format 1 also holds a loop's EQ as three gains, and its filter as a sweep.
"""

import math
from typing import Any

import msgspec

from tuimix.engine.playback.voices import CLICK
from tuimix.jam import KILL_DB
from tuimix.library.old_songs import sound_name


def upgraded(line: bytes) -> bytes:
    """A line of such a take as it would be written now. A damaged one stays as it is."""
    event = msgspec.json.decode(line)
    try:
        voices = [event["voice"]] if "voice" in event else event.get("mix", {}).get("voices", ())
        for voice in voices:
            _name_sound(voice["sound"])
            _turn_knobs(voice)
    except (AttributeError, LookupError, TypeError, ValueError):
        return line
    return msgspec.json.encode(event)


def _name_sound(sound: dict[str, Any]) -> None:
    song, loop = sound.pop("song_id"), sound.pop("loop")
    sound["id"] = f"{CLICK}{loop}" if song == "click" else sound_name(song, loop)


def _turn_knobs(voice: dict[str, Any]) -> None:
    bands = zip(("low", "mid", "high"), voice.pop("bands", (1, 1, 1)), strict=True)
    knobs = [(name, 20 * math.log10(gain) if gain else KILL_DB) for name, gain in bands]
    knobs.append(("filter", voice.pop("sweep", 0)))
    voice.setdefault("knobs", [knob for knob in knobs if knob[1]])
