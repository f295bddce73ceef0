"""A network's weights read back from its ONNX file, so that training can go on from any model."""

from pathlib import Path

import onnx
import torch
from torch import Tensor, nn


def _in_torch_order(gates: Tensor) -> Tensor:
    """ONNX lists an LSTM's gates as input, output, forget, cell. PyTorch has output last."""
    entry, exit_, forget, cell = gates.chunk(4)
    return torch.cat([entry, forget, cell, exit_])


def _lstm(inputs: Tensor, hidden: Tensor, biases: Tensor) -> dict[str, Tensor]:
    weights = {}
    for way, suffix in enumerate(("l0", "l0_reverse")):
        values = (inputs[way], hidden[way], *biases[way].chunk(2))
        for name, value in zip(
            ("weight_ih", "weight_hh", "bias_ih", "bias_hh"), values, strict=True
        ):
            weights[f"{name}_{suffix}"] = _in_torch_order(value)
    return weights


def _owner(node_name: str) -> str:
    """ "/network/up/up.1/MatMul" belongs to the module "up.1"."""
    steps = node_name.split("/")[2:-1]
    return steps[-1] if "." in steps[-1] else ".".join(steps)


def load_weights(network: nn.Module, path: Path) -> None:
    """From a .pt or .onnx file. Layers that the file lacks keep the weights that they have."""
    if path.suffix == ".pt":
        network.load_state_dict(torch.load(path), strict=False)
        return
    graph = onnx.load(path).graph
    stored = {
        value.name: torch.tensor(onnx.numpy_helper.to_array(value)) for value in graph.initializer
    }
    state = {name.removeprefix("network."): value for name, value in stored.items()}
    # The exporter renames the weights that it rearranges, so those are found by their nodes.
    for node in graph.node:
        values = [stored[name] for name in node.input if name in stored]
        if not values or not node.name.startswith("/network/"):
            continue
        if node.op_type == "Conv":
            named = dict(zip(("weight", "bias"), values, strict=True))
        elif node.op_type == "MatMul":
            named = {"weight": values[0].T}
        elif node.op_type == "LSTM":
            named = _lstm(*values)
        else:
            if node.op_type == "Add" and node.name.count("/") == 2:
                state["place"] = values[0]
            continue
        state |= {f"{_owner(node.name)}.{name}": value for name, value in named.items()}
    if missing := network.load_state_dict(state, strict=False).missing_keys:
        print(f"{path} has no weights for {', '.join(missing)}")
