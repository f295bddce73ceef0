"""Files as long as a song: its stems, and a remix."""

from collections.abc import Iterable
from math import log10
from pathlib import Path

from tuimix.audio.mapped import stretches
from tuimix.audio.resample import resample
from tuimix.export.delivery import OnClash, deliver
from tuimix.export.encode import headroom_gain, open_writer, peak
from tuimix.export.formats import SAMPLE_FORMATS, AudioFormat
from tuimix.export.packs import Exported
from tuimix.music import STEMS, Audio
from tuimix.problems import UsageProblem
from tuimix.text import printable


def mix_encoding(path: Path, encoding: str | None = None) -> str:
    """The encoding for a file of that name, or a UsageProblem if the two don't agree."""
    suffix = path.suffix.lower()
    usual = next((name for name, each in SAMPLE_FORMATS.items() if each.suffix == suffix), None)
    if usual is None:
        *others, last = dict.fromkeys(each.suffix for each in SAMPLE_FORMATS.values())
        raise UsageProblem(f"{path}: end its name in {', '.join(others)} or {last}.")
    encoding = encoding or usual
    if suffix != (wanted := AudioFormat(encoding).suffix):
        raise UsageProblem(f"{path}: the format {encoding} needs a name that ends in {wanted}.")
    return encoding


def save_mix(
    audio: Audio,
    sample_rate: int,
    path: Path,
    *,
    encoding: str | None = None,
    new_rate: int | None = None,
    ceiling: float = 1.0,
    title: str = "",
    artist: str = "",
    on_clash: OnClash = "number",
) -> Exported:
    """Write one file, turned down as a whole if its peak would pass `ceiling`."""
    encoding, rate = mix_encoding(path, encoding), new_rate or sample_rate
    audio = resample(audio, sample_rate, rate)
    highest = max(map(peak, stretches(audio)), default=0.0)
    gain = headroom_gain(highest) if highest > ceiling * 1.00001 else 1.0
    tags = {"title": printable(title), "artist": printable(artist)}
    with deliver(path.parent, on_clash) as delivery:
        writer = open_writer(file := delivery.new_file(), len(audio), rate, encoding, tags)
        for stretch in stretches(audio):
            writer.write(stretch, gain)
        writer.finish()
        path = path.with_name(delivery.settle(file, path.name))
    notes = [f"turned down by {-20 * log10(gain):.1f} dB so as not to clip"] if gain < 1 else []
    return Exported(path, (path,), 0, (*notes,))


def save_stems(
    blocks: Iterable[Iterable[Audio]],
    frames: int,
    sample_rate: int,
    folder: Path,
    *,
    names: Iterable[str] = STEMS,
    title: str = "",
    artist: str = "",
    on_clash: OnClash = "refuse",
) -> Exported:
    """Write vocals.wav and the rest, from blocks that each hold a stretch of all the stems.

    They are float files, since a stem can peak higher than the mix that it must sum to.
    """
    with deliver(folder, on_clash) as delivery:
        files = {stem: delivery.new_file() for stem in names}
        writers = []
        for stem, file in files.items():
            tags = {"title": printable(f"{title} - {stem}"), "artist": printable(artist)}
            writers.append(open_writer(file, frames, sample_rate, "float", tags))
        for block in blocks:
            for writer, sound in zip(writers, block, strict=True):
                writer.write(sound)
        for writer, (stem, file) in zip(writers, files.items(), strict=True):
            writer.finish()
            delivery.settle(file, f"{stem}.wav")
    return Exported(folder, (*delivery.paths,), 0)
