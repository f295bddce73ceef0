"""A folder of stems or tracks from a separator or a DAW, made into stems that cover the song."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tuimix.analysis.stems.names import Content, contents_of, stem_of
from tuimix.audio.decode import AUDIO_SUFFIXES, decode
from tuimix.audio.resample import resample
from tuimix.audio.spectrum import cut
from tuimix.music import Audio
from tuimix.problems import Problem

_LENGTH_SLACK_SECONDS = 2.0


@dataclass(frozen=True)
class StemFolder:
    files: dict[Path, Content]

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
        # Ultimate Vocal Remover leaves every song's stems in one folder.
        paths = [path for path in paths if f"{song.stem}_(" in path.name] or paths
        contents = contents_of([path.stem for path in paths], song.stem)
        if not any(content.instrument or content.without for content in contents):
            raise Problem(f"{folder}: no stems here. Name its files vocals, drums, bass and other.")
        named = [content.instrument for content in contents]
        if len(named) == 2 and named.count("other") == 1 and all(named):
            # A separator with two outputs calls the whole rest of the song "other".
            rest = Content(without=named[1 - named.index("other")])
            contents[named.index("other")] = rest
        return StemFolder(dict(zip(paths, contents, strict=True)))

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


def _read(path: Path, frames: int, rate: int) -> Audio:
    recording = decode(path, must_sound=False)
    if abs(recording.duration - frames / rate) > _LENGTH_SLACK_SECONDS:
        raise Problem(
            f"{path}: {recording.duration:.0f} s long, but the song is {frames / rate:.0f} s. "
            "Use this song's own stems, each from its very start to its end."
        )
    return cut(resample(recording.audio, recording.sample_rate, rate), 0, frames)
