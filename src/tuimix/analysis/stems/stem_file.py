"""Native Instruments' stem files: an MP4 holding the mix, then four more sound tracks."""

from pathlib import Path

import av
import numpy as np

from tuimix.audio.decoders import NotUnderstood
from tuimix.audio.decoders.ffmpeg import open_container
from tuimix.audio.files import open_song
from tuimix.music import Audio
from tuimix.problems import Problem

# The order that the format recommends, and that MUSDB18 keeps.
_ORDER = ("drums", "bass", "other", "vocals")


def read_stem_tracks(path: Path) -> list[tuple[str, Audio, int]]:
    """Each stem's name, sound and sample rate. None at all if the file is an ordinary MP4."""
    try:
        with open_song(path) as file, open_container(file) as container:
            tracks = container.streams.audio[1:]
            if len(tracks) != len(_ORDER):
                return []
            converters = {t.index: av.AudioResampler("flt", "stereo", t.rate) for t in tracks}
            samples = {track.index: bytearray() for track in tracks}
            for packet in container.demux(tracks):
                index = packet.stream.index
                for frame in packet.decode():
                    for converted in converters[index].resample(frame):
                        samples[index] += converted.to_ndarray().tobytes()
            return [
                (name, np.frombuffer(samples[track.index], np.float32).reshape(-1, 2), track.rate)
                for name, track in zip(_ORDER, tracks, strict=True)
            ]
    except (NotUnderstood, av.FFmpegError, OSError) as error:
        raise Problem(f"{path}: its stem tracks are damaged. Download it again.") from error
