from tests.engine.kit import engine, tidy  # noqa: F401
from tests.engine.sound_server import sound_server  # noqa: F401
