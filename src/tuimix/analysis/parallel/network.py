"""Opens a network in ONNX Runtime, so that each run keeps to its caller's thread."""

import os
from typing import Any


def open_network(content: bytes) -> Any:
    """The session of an ONNX file's content. It is safe to run from several threads."""
    # Once imported, it has already stored a device id and begun to report to Microsoft.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4  # Its log would tear the screen.
    options.enable_mem_pattern = False  # It would plan memory anew for each length of clip.
    return onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"])
