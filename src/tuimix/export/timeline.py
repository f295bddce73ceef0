"""The finished timeline, as one mix or as a file for each loop, and the writing of any render."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from tuimix.export.delivery import OnClash, deliver
from tuimix.export.encode import open_writer
from tuimix.export.formats import AudioFormat
from tuimix.export.jam_sounds import Renderer
from tuimix.export.names import safe_name
from tuimix.export.packs import Exported
from tuimix.export.whole_songs import mix_encoding
from tuimix.jam import Jam
from tuimix.music import Audio, Progress, no_progress
from tuimix.problems import Problem

_USUAL_RATE = 44100
_LONGEST_SECONDS = 4 * 3600


def export_timeline(
    jam: Jam,
    out: Path,
    audio_format: AudioFormat,
    renderer: Renderer,
    *,
    tracks: bool = False,
    on_clash: OnClash = "number",
    progress: Progress = no_progress,
) -> Exported:
    """`out` is a file, or with `tracks` a folder, whose files all start at bar one."""
    if not jam.timeline:
        raise Problem("The timeline is empty. Store some scenes, then `arrange 1:8 2:16`.")
    rate = audio_format.sample_rate or _USUAL_RATE
    frames = frames_of(jam, sum(step.bars for step in jam.timeline), rate)
    frames += renderer.tail_frames(jam, rate)
    files = {out: renderer.render_jam(jam, frames, rate, timeline=True)}
    if tracks:
        scenes = filter(None, (jam.scene(step.scene) for step in jam.timeline))
        used = {lane for scene in scenes for lane in scene.shapes}
        names = {t.id: f"{song.title} {t.label}" for song, t in jam.tiles() if t.id in used}
        files = {
            path: renderer.render_jam(jam, frames, rate, timeline=True, lane=lane)
            for path, lane in track_paths(out, names, audio_format).items()
        }
    return write_renders(files, frames, rate, audio_format.encoding, on_clash, progress)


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
