"""Train a stem model on the CPU and write it as ONNX. docs/stem-model.md gives the recipe."""

import argparse
import copy
import multiprocessing
import time
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.optim.swa_utils import AveragedModel

from .bands import BINS
from .mixtures import Batch, Mixtures
from .muon import Muon
from .network import NETWORKS, Shipped
from .weights import load_weights

BATCH, FRAMES = 4, 128
REPORT_STEPS = 250
# An unusual voice goes now to the vocals and now to the band, so the later weights are averaged.
AVERAGED_FROM, AVERAGE_STEPS = 0.5, 25


def error_db(masks: Tensor, batch: Batch) -> Tensor:
    """Each stem's error against the mix's power: the negative of SDR, but for a constant.

    A second term weighs quiet bands up. Energy alone would ignore cymbals and consonants.
    """
    masks = (batch.joins @ masks.flatten(2)).reshape(masks.shape)
    error = batch.stem_power + masks * (masks * batch.mix_power - 2 * batch.stem_times_mix)
    error, mix = error.sum(2), batch.mix_power.sum(2)
    evening = (mix + mix.mean(2, keepdim=True) * 1e-3 + 1e-9) ** -0.7
    plain = error.sum(2) / (mix.sum(2) + 1e-9)
    evened = (error * evening).sum(2) / ((mix * evening).sum(2) + 1e-9)
    # The floor stops a stem that is clean already from drawing all the attention.
    return (7.5 * (plain + 0.005).log10() + 2.5 * (evened + 0.005).log10()).mean()


def save(network: nn.Module, path: Path) -> None:
    """The ONNX model, and beside it the weights for --start."""
    torch.save(network.state_dict(), path.with_suffix(".pt"))
    torch.onnx.export(
        Shipped(copy.deepcopy(network)).eval(),
        (torch.randn(2, 2, 64, BINS),),
        path,
        input_names=["spectrogram"],
        output_names=["masks"],
        dynamic_axes={"spectrogram": {2: "frames"}, "masks": {2: "frames"}},
        opset_version=17,
        dynamo=False,
    )


def train(network: nn.Module, worker: int, arguments: argparse.Namespace) -> nn.Module:
    """Each worker draws its own mixtures, and changes the shared weights without waiting."""
    average = AveragedModel(network)
    mixtures = Mixtures(arguments.folders, arguments.seed + worker)
    named = dict(network.named_parameters())
    inner = [n for n in named if named[n].ndim > 1 and not n.startswith(("place", "leave"))]
    muon = Muon(named.pop(name) for name in inner)
    adam = torch.optim.AdamW(named.values(), betas=(0.9, 0.98), weight_decay=0, fused=True)
    began, recent = time.monotonic(), 0.0
    for step in range(1, arguments.steps + 1):
        minutes = (time.monotonic() - began) / 60
        done = max(step / arguments.steps, minutes / arguments.minutes)
        if done >= 1:
            break
        rate = arguments.rate * min(step / 60, 1, (1 - done) / 0.8 + 0.005)
        batch = mixtures.batch(BATCH, FRAMES)
        with torch.autocast("cpu", torch.bfloat16, enabled=not arguments.float32):
            masks = network(batch.features)
        loss = error_db(masks, batch)
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 3, error_if_nonfinite=True)
        muon.step(rate, decay=0.03)
        adam.param_groups[0]["lr"] = rate
        adam.step()
        adam.zero_grad()
        if worker == 0 and done >= AVERAGED_FROM and step % AVERAGE_STEPS == 0:
            average.update_parameters(network)
        recent += loss.item() / REPORT_STEPS
        if step % REPORT_STEPS == 0:
            print(f"step {step}  {minutes:.1f} min  error {recent:.2f} dB", flush=True)
            if worker == 0:
                torch.save(network.state_dict(), arguments.out.with_suffix(".pt"))
            recent = 0.0
    return average.module if average.n_averaged else network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="hold one folder of stems per song")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE.onnx")
    parser.add_argument("--network", choices=NETWORKS, default="dual-path")
    parser.add_argument("--steps", type=int, default=30000)
    parser.add_argument("--minutes", type=float, default=58, help="hurry to end within this time")
    parser.add_argument("--rate", type=float, default=3e-3)
    parser.add_argument("--workers", type=int, default=1, help="each takes a core, and --steps")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--start", type=Path, metavar="FILE", help="a .pt or .onnx to go on from")
    parser.add_argument("--float32", action="store_true", help="for a CPU without bfloat16")
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(arguments.seed)
    network = NETWORKS[arguments.network]().to(memory_format=torch.channels_last)
    if arguments.start:
        load_weights(network, arguments.start)
    network.share_memory()
    start = multiprocessing.get_context("fork").Process
    others = [
        start(target=train, args=(network, n, arguments)) for n in range(1, arguments.workers)
    ]
    for other in others:
        other.start()
    trained = train(network, 0, arguments)
    for other in others:
        other.join()
    save(trained, arguments.out)


if __name__ == "__main__":
    main()
