"""LMMS's demo songs, a part at a time. Those that the corpus tests on are left out."""

import os
import re
import subprocess
import tempfile
import zlib
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import soundfile

from scripts.model.material.sound import RATE
from scripts.quality_model.multitrack import Multitrack
from tuimix.audio.spectrum import Array, cut

_PROJECTS = Path("/usr/share/lmms/projects")
# Of the last two, one is not in four, and the other's tracks all pass for drums.
_LEFT_OUT = "C64|Reggae|DearJonDoe|AxeFromThe80s|Mauiwowi|Onion|BuzzerBeater"
_SECONDS, _TICKS_A_BAR = 125, 192
# In a track's name, or in that of its sample or instrument.
_DRUMS = r"kick|kik|snare|snr|hat|hh|clap|crash|ride|\btom|shaker|drum|\bbd|beats/|cymbal|perc"
_PLAYING = ("0", "2")  # The types of instrument tracks and sample tracks.


def projects() -> list[Path]:
    found = (path for kind in ("demos", "shorties") for path in (_PROJECTS / kind).rglob("*.mmp*"))
    return sorted(path for path in found if not re.search(_LEFT_OUT, path.name))


def rendered(project: Path) -> Multitrack:
    """Its first two minutes, at one tempo."""
    packed = project.read_bytes()
    text = zlib.decompress(packed[4:]) if project.suffix == ".mmpz" else packed
    root = ElementTree.fromstring(text)
    (head,) = root.iter("head")
    bpm = float(head.get("bpm") or next(head.iter("bpm")).attrib["value"])
    _shorten(root, round(_SECONDS * bpm / 240) * _TICKS_A_BAR)
    groups = defaultdict(list)
    for number, track in enumerate(_tracks(root)):
        if track.get("muted") != "1":
            groups["drums" if _is_drum(track) else f"track-{number}"].append(number)
    parts = {name: _render(root, numbers) for name, numbers in groups.items()}
    length = min(_SECONDS * RATE, max(map(len, parts.values())))
    parts = {name: cut(audio, 0, length) for name, audio in parts.items()}
    return Multitrack(bpm, 0, {name: audio for name, audio in parts.items() if audio.std() > 1e-4})


def _tracks(root: Element) -> list[Element]:
    return [track for track in root.iter("track") if track.get("type") in _PLAYING]


def _is_drum(track: Element) -> bool:
    words = [track.get("name", "")]
    for instrument in track.iter("instrument"):
        words += [instrument.get("name", ""), *(each.get("src", "") for each in instrument)]
    return bool(re.search(_DRUMS, " ".join(words).lower().replace("drumsynth/", "")))


def _shorten(root: Element, ticks: int) -> None:
    for track in root.iterfind("song/*/track"):
        for clip in [each for each in track if "pos" in each.attrib]:
            start = int(clip.attrib["pos"])
            if start >= ticks:
                track.remove(clip)
            elif "len" in clip.attrib:
                clip.set("len", str(min(int(clip.attrib["len"]), ticks - start)))
    for track in root.iter("track"):
        for clip in track.findall("automationpattern[@name='Tempo']"):
            track.remove(clip)


def _render(project: Element, kept: list[int]) -> Array:
    """The other tracks are removed, since a synthesiser takes as long when it is muted."""
    root = ElementTree.fromstring(ElementTree.tostring(project))
    parents = {child: parent for parent in root.iter() for child in parent}
    for number, track in enumerate(_tracks(root)):
        if number not in kept:
            parents[track].remove(track)
    with tempfile.TemporaryDirectory() as folder:
        ElementTree.ElementTree(root).write(song := f"{folder}/song.mmp", xml_declaration=True)
        out = f"{folder}/out.wav"
        command = ["lmms", "--allowroot", "render", song, "-a", "-i", "linear", "-o", out]
        environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "HOME": folder}
        subprocess.run(command, check=True, capture_output=True, env=environment)
        return soundfile.read(out, dtype="float32")[0]
