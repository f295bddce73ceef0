import hashlib
import io
import json
import os
import shutil
import socket
import zipfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from tests.analysis.demucs import stand_in
from tuimix.analysis.demucs import installation, setup, weights
from tuimix.analysis.demucs.machine import Card, Machine, best_card
from tuimix.analysis.demucs.process import DemucsProcess
from tuimix.cli.main import main
from tuimix.problems import Cancelled

LINUX = Machine("linux", "x86_64", (3, 11), (2, 36))
TRAINED = stand_in.weights_bytes(tensor=b"trained!")
ADDRESS = "/adefossez/HTDemucs/resolve/{}/955717e8.safetensors".format(
    weights.PUBLISHED["htdemucs"].revision
)


@pytest.fixture(autouse=True)
def hub(serve, monkeypatch):
    """Stands in for Hugging Face, with a small file as the published one."""
    networks = {"955717e8": hashlib.sha256(TRAINED).hexdigest()}
    published = weights.PUBLISHED["htdemucs"]._replace(networks=networks)
    monkeypatch.setitem(weights.PUBLISHED, "htdemucs", published)
    url, asked = serve(pages := {ADDRESS: TRAINED})
    monkeypatch.setenv("HF_ENDPOINT", url)
    return SimpleNamespace(pages=pages, asked=asked)


@pytest.fixture
def python(tmp_path):
    return stand_in.install(tmp_path / "demucs", np.zeros((9, 2)), {"other": np.zeros((9, 2))})[1]


def given(python):
    """What the runner was last started with."""
    return Path(python).with_name("arguments").read_text().split()


def refusal(capsys, *options):
    assert main(["demucs", "setup", *map(str, options)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert installation.installed() is None
    return line


def test_the_weights_come_once_from_their_revision_and_again_if_damaged(hub, python):
    words = ["demucs", "setup", "--yes", "--python", python]
    assert main(words) == 0
    file = Path(given(python)[-1])
    assert file.read_bytes() == TRAINED
    assert weights.fetch("htdemucs", lambda: None) == [file] and hub.asked == [ADDRESS]
    file.write_bytes(TRAINED[:-1] + b"?")
    assert weights.fetch("htdemucs", lambda: None)[0].read_bytes() == TRAINED
    file.unlink()
    assert installation.status() == f"{file} has gone. Run `tuimix demucs setup` again."


@pytest.mark.parametrize(
    ("page", "cause"), [(None, "answers 404"), (TRAINED[:-1] + b"?", "not the authors' file")]
)
def test_weights_that_are_refused_or_wrong_end_the_setup(hub, python, capsys, page, cause):
    hub.pages[ADDRESS] = page
    assert cause in refusal(capsys, "--yes", "--python", python)
    assert hub.asked == [ADDRESS]
    assert not [path for path in installation.demucs_folder().rglob("*") if path.is_file()]
    assert not Path(python).with_name("arguments").exists()


def test_being_offline_is_one_line(python, capsys, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{deaf.getsockname()[1]}")
        assert "Go online" in refusal(capsys, "--yes", "--python", python)


def test_an_interrupted_setup_counts_for_nothing(hub, python):
    def stop(stage, done):
        if hub.asked:
            raise Cancelled

    with pytest.raises(Cancelled):
        setup.set_up(setup.Plan(python=python), stop)
    assert installation.installed() is None
    assert main(["demucs", "setup", "--yes", "--python", python]) == 0


def test_one_safetensors_file_will_do_as_weights(hub, python, tmp_path):
    (file := tmp_path / "mine.safetensors").write_bytes(TRAINED)
    assert main(["demucs", "setup", "--yes", "--python", python, "--weights", str(file)]) == 0
    assert given(python)[-1] == str(file) and not hub.asked


@pytest.mark.parametrize("listing", ["models: ['b', a]\nsegment: 7", "models:\n- b # c\n- a\n"])
def test_a_folder_gives_the_networks_that_it_lists(tmp_path, capsys, listing):
    (tmp_path / "htdemucs.yaml").write_text(listing)
    for name in ("a.th", "b-0a1b2c3d.th"):
        (tmp_path / name).touch()
    assert main(["demucs", "setup", "--own", "--weights", str(tmp_path)]) == 1
    assert "pickles, which can run any code" in capsys.readouterr().out
    files = [tmp_path / f"{name}.safetensors" for name in "ba"]
    for file in files:
        file.write_bytes(TRAINED)
    assert weights.own_files(tmp_path, "htdemucs") == files


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (b"", "--weights w", "no safetensors file of HT Demucs"),
        (b"PK\3\4 a pickle in a zip", "--weights w", "no safetensors file of HT Demucs"),
        (stand_in.weights_bytes("another.Network"), "--weights w", "no safetensors file of HT"),
        (TRAINED[:-1], "--weights w", "cut short"),
        (TRAINED, "--weights w --model htdemucs_ft", "4 files"),
        (TRAINED, "--weights .", "has no 955717e8.safetensors"),
        (TRAINED, "--weights gone", "no such file or folder"),
        (TRAINED, "--torch gone.whl", "no such file"),
    ],
    ids=range(8),
)
def test_bad_files_are_refused_before_asking(
    tmp_path, monkeypatch, capsys, content, options, cause
):
    monkeypatch.chdir(tmp_path)
    Path("w").write_bytes(content)
    assert cause in refusal(capsys, "--own", *options.split())


@pytest.mark.parametrize(
    ("machine", "cause"),
    [
        (Machine("darwin", "x86_64", (3, 13)), "Python 3.13 on an Intel Mac"),
        (replace(LINUX, processor="armv7l"), "linux armv7l"),
        (replace(LINUX, glibc=(2, 17)), "glibc 2.28"),
        (replace(LINUX, glibc=()), "glibc 2.28"),
    ],
)
def test_a_machine_with_no_pytorch_is_refused_before_any_download(
    hub, monkeypatch, capsys, machine, cause
):
    monkeypatch.setattr(setup, "this_machine", lambda: machine)
    assert cause in refusal(capsys, "--own", "--yes")
    assert not hub.asked and not installation.demucs_folder().exists()
    assert setup.Plan(python="/its/own").obstacle is None


@pytest.mark.parametrize(
    ("told", "card", "build"),
    [
        ("echo 8.6, 580.65.06", Card(8.6, 580), "for the NVIDIA card"),
        ("echo 6.1, 590.1; echo 12.0, 590.1", Card(12.0, 590), "for the NVIDIA card"),
        ("echo 8.6, 535.183.01", Card(8.6, 535), "with no CUDA (its CUDA needs NVIDIA's driver"),
        ("echo 6.1, 580.65.06", Card(6.1, 580), "with no CUDA (the NVIDIA card is too old"),
        ("echo '[N/A], 470.1'", None, "with no CUDA,"),
        ("echo no driver; exit 9", None, "with no CUDA,"),
    ],
)
def test_cuda_comes_only_where_it_can_run(tmp_path, monkeypatch, told, card, build):
    (tmp_path / "nvidia-smi").write_text(f"#!/bin/sh\n{told}\n")
    (tmp_path / "nvidia-smi").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    assert best_card() == card
    monkeypatch.setattr(setup, "this_machine", lambda: replace(LINUX, card=card))
    plan, has_cuda = setup.Plan(), "no CUDA" not in build
    words = [word for _, command in setup._commands(plan) for word in command]
    assert f"PyTorch {build}" in plan.summary
    assert (plan.megabytes > 5000, setup.CPU_INDEX not in words) == (has_cuda, has_cuda)


def index_of(*packages):
    """The pages of a package index, for (name, version, what it needs)."""
    pages = {}
    for name, version, *needs in packages:
        facts = f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        facts += "".join(f"Requires-Dist: {need}\n" for need in needs)
        files = {"METADATA": facts, "WHEEL": "Wheel-Version: 1.0\nTag: py3-none-any", "RECORD": ""}
        with zipfile.ZipFile(wheel := io.BytesIO(), "w") as archive:
            for file, text in files.items():
                archive.writestr(f"{name}-{version}.dist-info/{file}", text)
        path = f"/{name}-{version}-py3-none-any.whl"
        pages |= {path: wheel.getvalue(), f"{path}.metadata": facts.encode()}
        link = f'<!DOCTYPE html><a href="{path}" data-dist-info-metadata="true">{path[1:]}</a>'
        pages[f"/{name.replace('_', '-')}/"] = link.encode()
    return pages


def test_only_pytorch_comes_from_its_index_and_sphn_is_left_out(serve, monkeypatch):
    if not (os.environ.get("UV") or shutil.which("uv")):
        pytest.skip("needs uv")
    extensions = "typing_extensions", "4.12"
    its_own, asked = serve(index_of(("torch", "2.13.0+cpu", "typing-extensions"), extensions))
    pypi, _ = serve(
        index_of(
            ("torch", "2.13.1", "gigabytes"),
            ("demucs", "4.1.0", "sphn"),
            ("julius", "1", "torch"),
            *((name, "1") for name in ("einops", "numpy", "pyyaml", "tqdm")),
            extensions,
        )
    )
    monkeypatch.setenv("UV_DEFAULT_INDEX", pypi)
    monkeypatch.setattr(setup, "CPU_INDEX", its_own)
    monkeypatch.setattr(setup, "this_machine", lambda: LINUX)
    for _, words in setup._commands(setup.Plan()):
        setup._run(words, lambda: None)
    found = {path.stem for path in installation.demucs_folder().glob("python/lib/*/*/*.dist-info")}
    assert {"torch-2.13.0+cpu", "typing_extensions-4.12", "demucs-4.1.0", "julius-1"} <= found
    assert all(path.startswith("/torch") for path in asked)


def test_a_demucs_on_the_path_is_offered(python, monkeypatch):
    (command := Path(python).with_name("demucs")).write_text("#!/bin/sh\n")
    command.chmod(0o755)
    monkeypatch.setenv("PATH", str(command.parent), prepend=":")
    assert setup.usual_plan().python == python


def test_a_setup_that_lists_no_files_still_runs(python):
    stored = {"python": python, "model": "htdemucs", "weights": None, "device": "cpu", "format": 1}
    installation.demucs_folder().mkdir(parents=True)
    (installation.demucs_folder() / "setup.json").write_text(json.dumps(stored))
    assert installation.status().startswith("htdemucs on the CPU")
    DemucsProcess(installation.required(), lambda: None).close()
    assert given(python) == ["htdemucs"]
