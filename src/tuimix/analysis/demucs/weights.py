"""The trained weights: fetching the authors' own at a fixed revision, and checking the user's."""

import hashlib
import json
import os
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tuimix.analysis.demucs.installation import demucs_folder
from tuimix.library.atomic import PARTIAL_SUFFIX, atomic_file
from tuimix.problems import Problem

TERMS = (
    "The authors' weights are for scientific purposes only, and not under Demucs's MIT licence "
    "(github.com/facebookresearch/demucs/issues/327)."
)
_NETWORK = "demucs.htdemucs.HTDemucs"
_LONGEST_HEADER, _PIECE = 10**7, 2**18
_PATIENCE_SECONDS = 30
_BY_HAND = "or name weights that you have with --weights"


class Published(NamedTuple):
    """A repository on Hugging Face."""

    repository: str
    revision: str
    # Each network's name and SHA-256, in the order in which Demucs combines them.
    networks: dict[str, str]


PUBLISHED = {
    "htdemucs": Published(
        "adefossez/HTDemucs",
        "cbc8a9b1a87023b7fd74e7b3412e6321c0eab003",
        {"955717e8": "d9fa14133cfcc034a6758923bb3a8ca9f8dfd0b582134643bbf83f72c17576dd"},
    ),
    "htdemucs_6s": Published(
        "adefossez/HTDemucs-6s",
        "3c5ee475be622df764938de97e4281a7b07ffa58",
        {"5c90dfd2": "d2a1745f0744721f6b8ca5bf469b67c651ea5ed1b52998cab033b2158609d411"},
    ),
    "htdemucs_ft": Published(
        "adefossez/HTDemucs-ft",
        "478be8a68f85418addd6f7baefd4be76522a4034",
        {
            "f7e0c4bc": "2c85ab3c62dd6edd8e0b965e38b16fd1cdde357cc25de6b6bc9ce7c83f60925f",
            "d12395a8": "5b01a97567ae9a3178a6236fb520251045c03eb8834bc8c24a4eec11d6c8fb56",
            "92cfc3b6": "a241863551f30d01c42bd7b97da40839922ead3acb0f1fcab25682f55b4eeb59",
            "04573f0d": "68854b0d7c2b3274723b5761f6fd9f5aec5f1bcd3f0de7c1669546fdb7871b7c",
        },
    ),
}


def fetch(model: str, waiting: Callable[[], None]) -> list[Path]:
    """The authors' files. Those that are here and whole are not fetched again."""
    repository, revision, networks = PUBLISHED[model]
    hub = (os.environ.get("HF_ENDPOINT") or "https://huggingface.co").rstrip("/")
    folder = demucs_folder() / "weights"
    for left_by_a_kill in folder.glob(f".*{PARTIAL_SUFFIX}"):
        left_by_a_kill.unlink()
    hashes = {folder / f"{name}.safetensors": sha256 for name, sha256 in networks.items()}
    for path, sha256 in hashes.items():
        waiting()
        if _hash_of(path) != sha256:
            _download(f"{hub}/{repository}/resolve/{revision}/{path.name}", path, sha256, waiting)
    return list(hashes)


def own_files(place: Path, model: str) -> list[Path]:
    """The safetensors in the file or folder that the user named. Empty for Demucs's own pickles."""
    names = list(PUBLISHED[model].networks)
    if not place.exists():
        raise Problem(f"{place}: no such file or folder. Name the weights, or leave out --weights.")
    if not place.is_dir():
        if len(names) > 1:
            raise Problem(f"{model} is {len(names)} files. Name their folder with --weights.")
        return [_checked(place)]
    listed = _listed_in(place / f"{model}.yaml")
    files = [place / f"{name}.safetensors" for name in listed or names]
    if not (missing := [file for file in files if not file.exists()]):
        return [_checked(file) for file in files]
    if listed and all(any(place.glob(f"{name}*.th")) for name in listed):
        return []
    raise Problem(
        f"{place} has no {missing[0].name}. "
        "Name a safetensors file, or a folder that Demucs takes as --repo."
    )


def _listed_in(bag: Path) -> list[str]:
    """The networks under `models` in one of Demucs's YAML files."""
    with suppress(OSError):
        text = re.sub("#.*", "", bag.read_text(errors="replace"))
        if found := re.search(r"^models:(.*?)(?=^\w|\Z)", text, re.MULTILINE | re.DOTALL):
            return re.findall(r"\w[\w.-]*", found[1])
    return []


def _checked(path: Path) -> Path:
    """A safetensors file is the length of a header, that header as JSON, and the tensors."""
    try:
        with path.open("rb") as file:
            length = int.from_bytes(file.read(8), "little")
            header = json.loads(file.read(min(length, _LONGEST_HEADER)))
        facts = header.pop("__metadata__")
        is_ours = facts["klass"] == _NETWORK and {"args", "kwargs"} <= facts.keys()
        size = 8 + length + max(tensor["data_offsets"][1] for tensor in header.values())
    except OSError as error:
        raise Problem(f"{path} can't be read ({error.strerror}). Name other weights.") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        is_ours = False
    if not is_ours:
        raise Problem(
            f"{path} is no safetensors file of HT Demucs. "
            "Name one of its authors', or a folder that Demucs takes as --repo."
        )
    if path.stat().st_size < size:
        raise Problem(f"{path} is cut short. Download it again.")
    return path


def _hash_of(path: Path) -> str | None:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _download(url: str, path: Path, sha256: str, waiting: Callable[[], None]) -> None:
    # Unlike urllib, it brings certificates, which some Pythons for macOS lack.
    import requests

    failed, received = "HT Demucs's weights can't be fetched", hashlib.sha256()
    try:
        with requests.get(url, stream=True, timeout=_PATIENCE_SECONDS) as answer:
            if not answer.ok:
                cause = f"{url} answers {answer.status_code}"
                raise Problem(f"{failed} ({cause}). Try later, {_BY_HAND}.")
            with atomic_file(path) as file:
                for piece in answer.iter_content(_PIECE):
                    waiting()
                    received.update(piece)
                    file.write(piece)
                if received.hexdigest() != sha256:
                    raise Problem(f"{url} is not the authors' file. Try again, {_BY_HAND}.")
    except requests.RequestException as error:
        cause = type(error).__name__
        raise Problem(f"{failed} ({cause}). Go online and try again, {_BY_HAND}.") from None
    except OSError as error:
        raise Problem(f"{path} can't be written ({error.strerror}). Free some space.") from None
