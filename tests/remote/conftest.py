from tests.engine.kit import engine, tidy  # noqa: F401
