"""Imports madmom 0.16.1, which was written for a Python and a NumPy of 2018."""

import collections
import collections.abc
import sys
import threading
import types
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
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
        with _version_comparison():
            return import_module(f"madmom.{name}")


@contextmanager
def _version_comparison() -> Iterator[None]:
    """madmom compares SciPy's version with distutils, which Python 3.12 dropped."""
    if "distutils.version" in sys.modules:
        yield
        return
    stand_in = types.ModuleType("distutils.version")
    vars(stand_in)["LooseVersion"] = lambda text: [int(part) for part in text.split(".")[:2]]
    sys.modules["distutils.version"] = stand_in
    try:
        yield
    finally:
        del sys.modules["distutils.version"]
