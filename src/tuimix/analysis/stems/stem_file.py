"""Native Instruments' stem files: an MP4 holding the mix, then four more sound tracks."""

import json
from pathlib import Path
from typing import BinaryIO

import av
import numpy as np

from tuimix.analysis.stems.names import instrument_named
from tuimix.audio.chunks import STEM_BOX, box_content
from tuimix.audio.decoders import NotUnderstood
from tuimix.audio.decoders.ffmpeg import open_container
from tuimix.audio.files import open_song
from tuimix.music import Audio
from tuimix.problems import Problem

# The usual order, for a file that doesn't name its tracks.
_ORDER = ("drums", "bass", "other", "vocals")


def has_stem_tracks(path: Path) -> bool:
    """An ordinary MP4 may have a stem file's name."""
    try:
        with open_song(path) as file, open_container(file) as container:
            return len(container.streams.audio) == 1 + len(_ORDER)
    except (NotUnderstood, av.FFmpegError, OSError):
        return False


def read_stem_tracks(path: Path) -> list[tuple[str, Audio, int]]:
    """Each track's instrument, sound and sample rate."""
    try:
        with open_song(path) as file, open_container(file) as container:
            tracks = container.streams.audio[1:]
            converters = {
                t.index: av.AudioResampler("flt", "stereo", t.codec_context.sample_rate)
                for t in tracks
            }
            samples = {track.index: bytearray() for track in tracks}
            for packet in container.demux(tracks):
                index = packet.stream.index
                for frame in packet.decode():
                    for converted in converters[index].resample(frame):
                        samples[index] += converted.to_ndarray().tobytes()
            return [
                (
                    name,
                    np.frombuffer(samples[track.index], np.float32).reshape(-1, 2),
                    track.codec_context.sample_rate,
                )
                for name, track in zip(_track_stems(file), tracks, strict=True)
            ]
    except (NotUnderstood, av.FFmpegError, OSError) as error:
        raise Problem(f"{path}: its stem tracks are damaged. Download it again.") from error


def _track_stems(file: BinaryIO) -> list[str]:
    """By the names in the file's `stem` box. A name that says nothing means "other"."""
    try:
        listed = json.loads(box_content(file, *STEM_BOX).rstrip(b"\0"))["stems"]
        stems = [instrument_named(str(track["name"])) for track in listed]
    except (ValueError, LookupError, TypeError, RecursionError):
        return list(_ORDER)
    if len(stems) != len(_ORDER) or not any(stems):
        return list(_ORDER)
    return [stem or "other" for stem in stems]
