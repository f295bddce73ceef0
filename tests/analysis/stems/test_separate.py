from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.analysis.stems.players import sdr, trio, violins, write_model
from tuimix.analysis.stems import separate, separate_stems, stem_blocks
from tuimix.analysis.stems.model import BUILT_IN
from tuimix.music import STEMS
from tuimix.problems import Cancelled, Problem

SHARES = (0.6, 0.25, 0.1, 0.05)


@pytest.fixture
def fixed_model(tmp_path):
    return write_model(tmp_path / "fixed.onnx", SHARES)


def test_the_shipped_model_is_under_five_megabytes():
    assert BUILT_IN.stat().st_size < 5e6


@pytest.mark.parametrize(
    ("rate", "sides", "offset"),
    [
        (44100, (1, 1), 0),
        (48000, (1e-3, 1e-3), 0),
        (22050, (0, 1), 0),
        (44100, (1, -1), 0),
        (96000, (1, 1), 0.3),
    ],
)
def test_a_trio_is_told_apart_however_it_was_recorded(rate, sides, offset):
    parts = {name: part * np.float32(sides) for name, part in trio(3, rate).items()}
    mix = sum(parts.values()) + np.float32(offset)
    stems = separate_stems(mix, rate)
    assert sdr(mix, sum(stems.values())) > 100
    stems["other"] -= offset
    scores = [sdr(parts[name], stems[name]) for name in parts]
    assert min(scores) > 3
    assert np.mean(scores) > 5  # A third of the mix scores under 2.
    assert stems["vocals"].std() < mix.std() / 6


@pytest.mark.parametrize("seed", range(3))
def test_violins_are_neither_a_singer_nor_a_drummer(seed):
    mix = violins(seed)
    assert sdr(mix, separate_stems(mix, 44100)["other"]) > 15


@pytest.mark.parametrize("frames", [0, 1, 100, 8192])
@pytest.mark.parametrize("threshold", [None, 0.5])
def test_the_shortest_sounds_and_silence_come_back_whole(frames, threshold):
    for mix in (trio(1)["drums"][500 : 500 + frames], np.zeros((frames, 2), np.float32)):
        stems = separate_stems(mix, 48000, threshold=threshold)
        assert tuple(stems) == STEMS
        np.testing.assert_allclose(sum(stems.values()), mix, atol=1e-5)


@pytest.mark.parametrize("rate", [44100, 48000])
def test_pieces_join_without_a_trace(fixed_model, monkeypatch, rate):
    monkeypatch.setattr(separate, "LONGEST_PIECE_SECONDS", 1.5)
    mix = trio(5, rate)["other"]
    blocks = list(stem_blocks(mix, rate, model=fixed_model))
    assert max(block.shape[1] for block in blocks) <= 1.5 * rate
    for share, stem in zip(SHARES, np.concatenate(blocks, axis=1), strict=True):
        assert np.abs(stem - mix * share)[500:-500].max() < 1e-3


@pytest.mark.parametrize(
    ("threshold", "winner"), [(0.0, "vocals"), (0.55, "vocals"), (0.65, "other")]
)
def test_a_binary_mask_gives_a_bin_to_one_stem_if_it_is_sure(fixed_model, threshold, winner):
    mix = trio(5)["other"]
    assert sdr(mix, separate_stems(mix, 44100, model=fixed_model, threshold=threshold)[winner]) > 50


def test_two_threads_get_what_one_would():
    clips = list(trio(1).values())
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(lambda clip: separate_stems(clip, 44100)["drums"], clips))
    for clip, drums in zip(clips, together, strict=True):
        assert np.array_equal(drums, separate_stems(clip, 44100)["drums"])


def test_progress_rises_to_one_and_can_cancel(fixed_model):
    mix, heard = np.zeros((30 * 8000, 2), np.float32), []
    separate_stems(mix, 8000, model=fixed_model, progress=lambda stage, done: heard.append(done))
    assert len(heard) > 1
    assert (heard, heard[-1]) == (sorted(heard), 1)

    def cancel(stage, done):
        raise Cancelled

    with pytest.raises(Cancelled):
        separate_stems(mix, 8000, model=fixed_model, progress=cancel)


@pytest.mark.parametrize(
    ("make", "complaint"),
    [
        (lambda path: None, "can't read the model"),
        (lambda path: path.write_text("hello"), "not a self-contained ONNX model"),
        (lambda path: write_model(path, SHARES, "waveform"), "doesn't turn a `spectrogram`"),
        (lambda path: write_model(path, (0.5, 0.5)), r"the shape \(2, "),
        (lambda path: write_model(path, (float("nan"),) * 4), "not all numbers"),
    ],
)
def test_an_unfit_model_is_named_with_its_fault(tmp_path, capfd, make, complaint):
    make(tmp_path / "mine.onnx")
    with pytest.raises(Problem, match=f"mine.onnx: .*{complaint}"):
        separate_stems(trio(1)["bass"], 44100, model=tmp_path / "mine.onnx")
    assert capfd.readouterr() == ("", "")
