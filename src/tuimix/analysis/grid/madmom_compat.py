"""Imports madmom 0.16.1, which was written for a Python and a NumPy of 2018."""

import collections
import collections.abc
import sys
import threading
import types
import warnings
from importlib import import_module
from importlib.util import find_spec, module_from_spec

import numpy as np

_lock = threading.Lock()


def load(name: str) -> types.ModuleType:
    """The module `madmom.<name>`."""
    with _lock, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        vars(collections).setdefault("MutableSequence", collections.abc.MutableSequence)
        vars(np).setdefault("float", float)
        vars(np).setdefault("int", int)
        # These packages' own __init__ need pkg_resources, and take two seconds to import the rest.
        for package in ("madmom", "madmom.audio", "madmom.features", "madmom.ml"):
            if package not in sys.modules:
                if (spec := find_spec(package)) is None:
                    raise ModuleNotFoundError(package)
                sys.modules[package] = module_from_spec(spec)
        return import_module(f"madmom.{name}")
