"""Runs madmom 0.16.1 itself, in a process of its own: it needs patches to Python and to NumPy.

Usage: madmom_itself.py MONO.npy OUT.npz
"""

import collections
import collections.abc
import sys
import types
from importlib import import_module
from importlib.util import find_spec, module_from_spec

import numpy as np

collections.MutableSequence = collections.abc.MutableSequence
vars(np).update(float=float, int=int)
sys.modules["distutils.version"] = types.SimpleNamespace(
    LooseVersion=lambda text: [int(part) for part in text.split(".")[:2]]
)
# These packages' own __init__ need pkg_resources.
for package in ("madmom", "madmom.audio", "madmom.features", "madmom.ml"):
    sys.modules[package] = module_from_spec(find_spec(package))

import_module("madmom.ml.nn")
prepare, ensemble, _ = import_module("madmom.features.downbeats").RNNDownBeatProcessor().processors
features = prepare(np.load(sys.argv[1]))
networks = ensemble.processors[0].processors[:2]
np.savez(
    sys.argv[2], features=features, curves=np.mean([run(features) for run in networks], axis=0)
)
