"""Where tuimix keeps things. TUIMIX_HOME, when set, holds them all."""

import os
from pathlib import Path


def _place(name: str, platform_finder: str) -> Path:
    if home := os.environ.get("TUIMIX_HOME"):
        return Path(home).expanduser().absolute() / name
    import platformdirs

    return Path(getattr(platformdirs, platform_finder)("tuimix"))


def cache_folder() -> Path:
    """What can be made again from the song files."""
    return _place("cache", "user_cache_dir")


def data_folder() -> Path:
    """What the user made: jams, the songs they hold, takes and grid corrections."""
    return _place("data", "user_data_dir")


def config_folder() -> Path:
    return _place("config", "user_config_dir")


def state_folder() -> Path:
    """The engine's socket and the logs. Unlike the runtime folder, it outlives a login."""
    return _place("state", "user_state_dir")
