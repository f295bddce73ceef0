"""Cut real instrumental music into clips for training. Finished recordings are skipped.

Nobody has the stems of a game's music, but it is known that nobody sings in it. An earlier model
finds the passages without drums, and sorts the tracks of sequenced songs into stems.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch

from .bands import HOP, WINDOW
from .material.sound import LENGTH, Sound, level, read_with_ffmpeg, write_song
from .network import STEMS, DualPath, Shipped
from .weights import load_weights

RECORDINGS = (
    "games/wesnoth/1.16/data/core/music/*.ogg",
    "games/supertuxkart/data/music/*.ogg",
    "games/warzone2100/music/**/*.opus",
    "games/singularity/music/*.ogg",
    "games/xmoto/Textures/Musics/*.ogg",
    "games/fretsonfire/data/songs/*/*/song.ogg",
    "hyperrogue/music/hr3-*.ogg",  # ffmpeg can't read some of the others.
    "starfighter/music/*.ogg",
)
CLIPS_PER_RECORDING, CLIPS_PER_SONG = 6, 24
# The drums' share of the average band: in a clip, and in most of its recording.
DRUMLESS_CLIP, DRUMLESS_RECORDING = 0.08, 0.12
QUIET = 0.003
BASS_BINS = 16  # Up to 170 Hz.
_DRUMS, _BASS = STEMS.index("drums"), STEMS.index("bass")
_HANN = torch.hann_window(WINDOW)


class Listener:
    def __init__(self, model: Path) -> None:
        network = DualPath()
        load_weights(network, model)
        self.network = Shipped(network.to(memory_format=torch.channels_last)).eval()

    @torch.no_grad()
    def hear(self, clip: Sound) -> tuple[torch.Tensor, torch.Tensor]:
        """The clip's (sides, frames, bins) spectrogram, and its (stems, frames, bins) masks."""
        wave = torch.from_numpy(clip[:, :-1])
        spectrogram = torch.stft(wave, WINDOW, HOP, window=_HANN, return_complex=True).mT
        masks = self.network(torch.stack([spectrogram.real, spectrogram.imag], 1))
        return spectrogram, masks[:, 0]


def _starts(sound: Sound, most: int) -> list[int]:
    count = min(most, sound.shape[1] // LENGTH - 1)
    starts = np.linspace(0, sound.shape[1] - LENGTH, max(count, 0) + 2)[1:-1].astype(int)
    return [start for start in starts if level(sound[:, start : start + LENGTH]) > QUIET]


def _drum_share(spectrogram: torch.Tensor, masks: torch.Tensor) -> float:
    """By magnitude, so that cymbals count as well as the kick."""
    magnitude = spectrogram.abs().sum(0)
    return float((masks[_DRUMS] * magnitude).sum() / (magnitude.sum() + 1e-9))


def clips_of_recording(path: Path, listener: Listener) -> Iterator[dict[str, Sound]]:
    sound = read_with_ffmpeg(path).T
    clips = [sound[:, s : s + LENGTH].copy() for s in _starts(sound, CLIPS_PER_RECORDING)]
    heard = [listener.hear(clip) for clip in clips]
    shares = [_drum_share(*pair) for pair in heard]
    for index, (clip, (spectrogram, masks)) in enumerate(zip(clips, heard, strict=True)):
        drumless = shares[index] < DRUMLESS_CLIP and np.median(shares) < DRUMLESS_RECORDING
        files = {"bass+other" if drumless else "drums+bass+other": clip}
        if index % 4 == 1:
            # What lies between the drums and the bass teaches the sound of real instruments.
            middle = spectrogram * (1 - masks[_BASS] - (0 if drumless else masks[_DRUMS]))
            files["other"] = torch.istft(
                middle.mT, WINDOW, HOP, window=_HANN, length=LENGTH
            ).numpy()
        yield files


def _stem_of(name: str, track: Sound, listener: Listener) -> str:
    if name in STEMS:
        return name
    pieces = track[:, : track.shape[1] // LENGTH * LENGTH].reshape(2, -1, LENGTH)
    spectrogram, masks = listener.hear(pieces[:, np.square(pieces).sum((0, 2)).argmax()].copy())
    power = spectrogram.abs().square().sum(0)
    if (masks[_DRUMS] * power).sum() > 0.6 * power.sum():
        return "drums"
    low = power[:, :BASS_BINS].sum() / power.sum()
    return "bass" if low > (0.15 if "bass" in name else 0.5) else "other"


def clips_of_song(folder: Path, listener: Listener) -> Iterator[dict[str, Sound]]:
    stems: dict[str, Sound] = {}
    for path in sorted(folder.glob("parts/*.flac")):
        track = read_with_ffmpeg(path).T
        stem = _stem_of(path.stem, track, listener)
        stems[stem] = stems.get(stem, 0) + track
    for start in _starts(sum(stems.values()), CLIPS_PER_SONG):
        clips = {name: stem[:, start : start + LENGTH] for name, stem in stems.items()}
        yield {name: clip for name, clip in clips.items() if level(clip) > QUIET}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("songs", type=Path, nargs="*", help="folders that hold parts/*.flac")
    parser.add_argument("--model", type=Path, required=True, metavar="FILE.onnx")
    parser.add_argument("--share", type=Path, default=Path("/usr/share"))
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    listener = Listener(arguments.model)
    sources = [(song, clips_of_song) for song in arguments.songs]
    for pattern in RECORDINGS:
        if not (paths := sorted(arguments.share.glob(pattern))):
            raise SystemExit(f"{arguments.share / pattern} is missing: see docs/stem-model.md")
        sources += [(path, clips_of_recording) for path in paths]
    for number, (path, cut) in enumerate(sources):
        folder = arguments.out / f"{number:03}-{path.stem}"
        if not folder.exists():
            for index, files in enumerate(cut(path, listener)):
                write_song(folder / str(index), files)


if __name__ == "__main__":
    main()
