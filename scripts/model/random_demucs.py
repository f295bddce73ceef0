"""Write HT Demucs's real networks with random weights, in a folder that Demucs takes as --repo.

Usage, in a Python that has Demucs: python scripts/model/random_demucs.py FOLDER
They cost what the trained ones do, and separate nothing.
"""

import sys
from pathlib import Path

import torch
from demucs.htdemucs import HTDemucs

FOUR = ["drums", "bass", "other", "vocals"]
NETWORKS = {"htdemucs": (FOUR, 512), "htdemucs_6s": ([*FOUR, "guitar", "piano"], 0)}


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, (sources, bottom) in NETWORKS.items():
        options = {"sources": sources, "segment": 7.8, "bottom_channels": bottom, "dconv_mode": 3}
        state = {key: value.half() for key, value in HTDemucs(**options).state_dict().items()}
        package = {"klass": HTDemucs, "args": (), "kwargs": options, "state": state}
        torch.save(package, folder / f"random_{name}.th")
        (folder / f"{name}.yaml").write_text(f"models: [random_{name}]\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
