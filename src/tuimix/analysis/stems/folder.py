"""A folder of stems or tracks from a separator or a DAW, made into stems that cover the song."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tuimix.analysis.stems.names import (
    Content,
    contents_of,
    instrument_named,
    is_separated,
    stem_of,
)
from tuimix.audio.decode import AUDIO_SUFFIXES, decode, seconds_of
from tuimix.audio.resample import resample
from tuimix.audio.spectrum import Array, cut
from tuimix.music import Audio
from tuimix.problems import Problem

_LENGTH_SLACK_SECONDS = 2.0
# So many frames are compared. A file is held by the others if they explain this share of it.
_COMPARED_FRAMES, _HELD = 100_000, 0.7


@dataclass(frozen=True)
class StemFolder:
    files: dict[Path, Content]
    # Files that hold nothing but what the others do.
    doubles: tuple[Path, ...] = ()

    @staticmethod
    def of(song: Path, folder: Path | str) -> "StemFolder":
        folder = Path(folder).expanduser()
        try:
            # Demucs leaves a folder for each song, so that a whole crate can share one --stems.
            folder = folder / song.stem if (folder / song.stem).is_dir() else folder
            paths = [
                path
                for path in sorted(folder.iterdir())
                if path.suffix.lower() in AUDIO_SUFFIXES and not path.name.startswith(".")
                if path.resolve() != song.resolve()
            ]
        except OSError as error:
            raise Problem(
                f"{folder}: can't read the stems ({error.strerror}). Name a folder."
            ) from None
        separated, plain = _of_this_song(paths, song)
        paths = plain + separated
        contents = [
            content
            for group in (plain, separated)
            for content in contents_of([path.stem for path in group], song.stem)
        ]
        if not any(content.instrument or content.without for content in contents):
            raise Problem(f"{folder}: no stems here. Name its files vocals, drums, bass and other.")
        named = [content.instrument for content in contents]
        if len(named) == 2 and named.count("other") == 1 and all(named):
            # A separator with two outputs calls the whole rest of the song "other".
            rest = Content(without=named[1 - named.index("other")])
            contents[named.index("other")] = rest
        return StemFolder(dict(zip(paths, contents, strict=True)))

    def finest(self, song: Audio, rate: int) -> "StemFolder":
        """Without a bus that is there with its own tracks, or a stem that is there twice."""
        stems = {p: stem_of(c.instrument) for p, c in self.files.items() if c.instrument}
        if len(set(stems.values())) == len(stems):
            return self
        step = max(1, len(song) // _COMPARED_FRAMES)
        tracks = {path: _read(path, len(song), rate)[::step].flatten() for path in stems}
        doubles = _doubles(tracks, song[::step].flatten())
        files = {path: content for path, content in self.files.items() if path not in doubles}
        return StemFolder(files, doubles)

    @property
    def used(self) -> list[Path]:
        return [p for p, c in self.files.items() if c.instrument or p in self.complements.values()]

    @property
    def needless(self) -> list[Path]:
        """Those for which there are finer stems."""
        unused = (p for p, c in self.files.items() if c.without and p not in self.used)
        return [*self.doubles, *unused]

    @property
    def instruments(self) -> set[str]:
        return {content.instrument for content in self.files.values() if content.instrument}

    @property
    def has_parts(self) -> bool:
        """Whether it says more of the other stem than that it is one."""
        return any(stem_of(name) != name for name in self.instruments)

    @property
    def complements(self) -> dict[str, Path]:
        """For each instrument that has no file, one that holds everything else."""
        pairs = ((content.without, path) for path, content in self.files.items())
        return {name: path for name, path in pairs if name and name not in self.instruments}

    @property
    def left_out(self) -> list[Path]:
        """Whole mixes and clicks."""
        return [path for path, content in self.files.items() if content == Content()]

    def tracks(self, song: Audio, rate: int) -> Iterator[tuple[str, Audio]]:
        """Each file's instrument and sound, at the song's rate and length."""
        for path, content in self.files.items():
            if content.instrument:
                yield content.instrument, _read(path, len(song), rate)
        for instrument, path in self.complements.items():
            yield instrument, song - _read(path, len(song), rate)


def _of_this_song(paths: list[Path], song: Path) -> tuple[list[Path], list[Path]]:
    """A separator's files, and the rest. Ultimate Vocal Remover puts all songs in one folder."""
    own = [path for path in paths if f"{song.stem}_(" in path.name]
    if not own:
        return [], paths
    plain = [path for path in paths if path not in own and not is_separated(path.stem)]
    seconds = seconds_of(song) if plain else 0
    plain = [path for path in plain if abs(seconds_of(path) - seconds) <= _LENGTH_SLACK_SECONDS]
    return own, plain if any(instrument_named(path.stem) for path in plain) else []


def _doubles(tracks: dict[Path, Array], song: Array) -> tuple[Path, ...]:
    """One at a time, the file without which the sum is nearest to the song, if others hold it."""
    paths, rows = list(tracks), np.array([*tracks.values(), song], float)
    products, kept = rows @ rows.T, list(range(len(paths)))

    def gain(at: int) -> float:
        others, own = [each for each in kept if each != at], products[at, at]
        shared = products[at, others]
        held = shared @ np.linalg.lstsq(products[np.ix_(others, others)], shared, 1e-6)[0]
        return 2 * (products[at, kept].sum() - products[at, -1]) - own if held > _HELD * own else 0

    while len(kept) > 1 and gain(worst := max(reversed(kept), key=gain)) > 0:
        kept.remove(worst)
    return tuple(path for at, path in enumerate(paths) if at not in kept)


def _read(path: Path, frames: int, rate: int) -> Audio:
    recording = decode(path, must_sound=False)
    if abs(recording.duration - frames / rate) > _LENGTH_SLACK_SECONDS:
        raise Problem(
            f"{path}: {recording.duration:.0f} s long, but the song is {frames / rate:.0f} s. "
            "Use this song's own stems, each from its very start to its end."
        )
    return cut(resample(recording.audio, recording.sample_rate, rate), 0, frames)
