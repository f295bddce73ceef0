from tests.engine.kit import engine, tidy  # noqa: F401
from tests.tui.player import two_songs  # noqa: F401
