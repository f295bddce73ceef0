"""A sound's slices as files, with an SFZ instrument and a MIDI file that play it again."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tuimix.audio.slicing import cut_out
from tuimix.export.delivery import OnClash, deliver
from tuimix.export.encode import headroom_gain, open_writer, peak
from tuimix.export.formats import AudioFormat
from tuimix.export.midi_file import MidiNote, midi_file
from tuimix.export.names import safe_name
from tuimix.export.packs import Exported
from tuimix.jam import FIRST_PAD_NOTE, MAX_VELOCITY
from tuimix.music import Audio, Metre, Progress, Slice, no_progress
from tuimix.text import printable

FORMAT, MANIFEST = 1, "slices.json"
_KEYS = 128 - FIRST_PAD_NOTE
_MOST_PLAYED = _KEYS * MAX_VELOCITY


class Played(NamedTuple):
    seconds: float
    # Which slice, from 0.
    number: int
    velocity: int = MAX_VELOCITY


@dataclass(frozen=True, eq=False)
class SlicedSound:
    audio: Audio
    sample_rate: int
    slices: Sequence[Slice]
    title: str
    bpm: float
    metre: Metre
    # What the MIDI file plays, and how long that is. None is the sound itself.
    pattern: tuple[Sequence[Played], float] | None = None

    @property
    def seconds(self) -> float:
        return len(self.audio) / self.sample_rate


def write_slices(
    sound: SlicedSound,
    folder: Path,
    audio_format: AudioFormat,
    on_clash: OnClash,
    progress: Progress = no_progress,
) -> Exported:
    # In an SFZ file, "#" begins a directive.
    name, count = safe_name(sound.title.replace("#", "s"), "slices"), len(sound.slices)
    highest = peak(sound.audio)
    gain = headroom_gain(highest) if highest > 1 and audio_format.encoding != "float" else 1.0
    with deliver(folder, on_clash) as delivery:

        def write(content: bytes, file_name: str, *, displace: bool = False) -> str:
            (file := delivery.new_file()).write(content)
            return delivery.settle(file, file_name, displace=displace)

        entries: list[dict[str, object]] = []
        for number, piece in enumerate(sound.slices, 1):
            progress("writing", number / count)
            audio, rate = cut_out(sound.audio, sound.sample_rate, piece), sound.sample_rate
            tags = {"title": printable(f"{sound.title} - {piece.kind} {number}")}
            file = delivery.new_file()
            writer = open_writer(file, len(audio), rate, audio_format.encoding, tags, b"")
            writer.write(audio, gain)
            writer.finish()
            stem = f"{name}_{number:0{max(len(str(count)), 2)}}_{piece.kind}"
            file_name = delivery.settle(file, stem + audio_format.suffix)
            start = round(max(piece.start, 0) * sound.seconds, 6)
            entries.append({"file": file_name, "start": start, "kind": piece.kind})
        manifest: dict[str, object] = {"format": FORMAT, "slices": entries}
        if count <= _MOST_PLAYED:
            manifest["sfz"] = write(_sfz([str(each["file"]) for each in entries]), f"{name}.sfz")
            manifest["midi"] = write(_midi(sound), f"{name}.mid")
        else:
            delivery.notes.append(f"MIDI can't play over {_MOST_PLAYED} slices, so it is left out")
        # It goes last, so that a folder with a list in it is complete.
        write(json.dumps(manifest, indent=2).encode() + b"\n", MANIFEST, displace=True)
    return Exported(folder, (*delivery.paths,), count, (*delivery.notes,))


def _key_and_velocities(number: int, count: int) -> tuple[int, int, int]:
    """Slices go up the keyboard. When it runs out, each further round has a velocity of its own."""
    layer, key = divmod(number, _KEYS)
    highest = MAX_VELOCITY + 1 - math.ceil(count / _KEYS) + layer
    return FIRST_PAD_NOTE + key, highest if layer else 1, highest


def _sfz(files: Sequence[str]) -> bytes:
    """Only opcodes of SFZ 1. A name goes last, as some players read it to the end of the line."""
    layered = len(files) > _KEYS
    lines = ["<group> loop_mode=one_shot" + " amp_veltrack=0" * layered]
    for number, file in enumerate(files):
        key, lowest, highest = _key_and_velocities(number, len(files))
        velocities = f" lovel={lowest} hivel={highest}" * layered
        lines.append(f"<region> key={key}{velocities} sample={file}")
    return "\n".join([*lines, ""]).encode()


def _midi(sound: SlicedSound) -> bytes:
    in_order = [
        Played(start * sound.seconds, number)
        for number, piece in enumerate(sound.slices)
        for start in (piece.start, *piece.repeats)
    ]
    played, seconds = sound.pattern or (in_order, sound.seconds)
    notes = []
    for start, number, velocity in played:
        piece = sound.slices[number]
        key, _, highest = _key_and_velocities(number, len(sound.slices))
        end = start + (piece.end - piece.start) * sound.seconds
        notes.append(MidiNote(start, end, key, min(velocity, highest)))
    return midi_file(notes, seconds, sound.bpm, sound.metre, printable(sound.title))
