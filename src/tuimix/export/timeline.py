"""The finished timeline, as one mix or as a file for each loop, and the writing of any render."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from tuimix.export.delivery import OnClash, deliver
from tuimix.export.encode import open_writer
from tuimix.export.formats import AudioFormat
from tuimix.export.jam_sounds import Renderer
from tuimix.export.names import safe_name
from tuimix.export.packs import Exported
from tuimix.export.whole_songs import mix_encoding
from tuimix.jam import Jam
from tuimix.music import Audio, Progress, no_progress
from tuimix.phrase import timeline_stretches
from tuimix.problems import Problem

_USUAL_RATE = 44100
_LONGEST_SECONDS, _LONGEST_MASTERED_MINUTES = 4 * 3600, 20


def export_timeline(
    jam: Jam,
    out: Path,
    audio_format: AudioFormat,
    renderer: Renderer,
    *,
    tracks: bool = False,
    lufs: float | None = None,
    on_clash: OnClash = "number",
    progress: Progress = no_progress,
) -> Exported:
    """`out` is a file, or with `tracks` a folder, whose files all start together.

    A piece with a loudness is finished: unless its last step has a transition, it ends on an echo.
    """
    if not jam.timeline:
        raise Problem("The timeline is empty. Store some scenes, then `arrange 1:8 2:16`.")
    if lufs is not None and not jam.timeline[-1].transition:
        jam = replace(
            jam, timeline=(*jam.timeline[:-1], replace(jam.timeline[-1], transition="echo"))
        )
    rate = audio_format.sample_rate or _USUAL_RATE
    early = renderer.bars_before(jam, timeline_stretches(jam))
    frames = frames_of(jam, early + sum(step.bars for step in jam.timeline), rate)
    frames += renderer.tail_frames(jam, rate)
    files = {
        out: mastered(renderer.render_jam(jam, frames, rate, timeline=True), frames, rate, lufs)
    }
    if tracks:
        scenes = filter(None, (jam.scene(step.scene) for step in jam.timeline))
        used = {lane for scene in scenes for lane in scene.shapes}
        names = {t.id: f"{song.title} {t.label}" for song, t in jam.tiles() if t.id in used}
        files = {
            path: renderer.render_jam(jam, frames, rate, timeline=True, lane=lane)
            for path, lane in track_paths(out, names, audio_format).items()
        }
    return write_renders(files, frames, rate, audio_format.encoding, on_clash, progress)


def mastered(
    blocks: Iterable[Audio], frames: int, sample_rate: int, lufs: float | None
) -> Iterator[Audio]:
    """At that loudness, or with None as they are."""
    if lufs is None:
        yield from blocks
        return
    if frames > _LONGEST_MASTERED_MINUTES * 60 * sample_rate:
        raise Problem(f"--loudness takes up to {_LONGEST_MASTERED_MINUTES} minutes. Leave it out.")
    from tuimix.audio.mastering import at_loudness

    yield at_loudness(np.concatenate([np.zeros((0, 2), np.float32), *blocks]), sample_rate, lufs)


def frames_of(jam: Jam, bars: int, sample_rate: int) -> int:
    frames = round(bars * jam.beats_per_bar * 60 / jam.bpm * sample_rate)
    if frames > _LONGEST_SECONDS * sample_rate:
        raise Problem(f"{bars} bars last over four hours. Ask for fewer.")
    return frames


def track_paths(
    folder: Path, names: Mapping[int, str], audio_format: AudioFormat
) -> dict[Path, int]:
    """A numbered file for each lane, given their names."""
    if not names:
        raise Problem(f"{folder}: no loop plays, so there are no tracks to write.")
    return {
        folder / f"{number:02}_{safe_name(name)}{audio_format.suffix}": lane
        for number, (lane, name) in enumerate(names.items(), 1)
    }


def write_renders(
    files: Mapping[Path, Iterable[Audio]],
    frames: int,
    sample_rate: int,
    encoding: str | None,
    on_clash: OnClash,
    progress: Progress = no_progress,
) -> Exported:
    """Files of one folder and length. Where a clash would be refused, the older file moves."""
    first, done = next(iter(files)), 0
    encoding = mix_encoding(first, encoding)
    with deliver(first.parent, on_clash) as delivery:
        for path, blocks in files.items():
            writer = open_writer(file := delivery.new_file(), frames, sample_rate, encoding, {})
            for block in blocks:
                progress("rendering", done / frames / len(files))
                writer.write(block)
                done += len(block)
            writer.finish()
            delivery.settle(file, path.name, displace=on_clash == "refuse")
    place = first.parent if len(files) > 1 else delivery.paths[0]
    return Exported(place, (*delivery.paths,), len(files), (*delivery.notes,))
