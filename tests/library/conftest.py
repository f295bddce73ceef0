from tests.library.collection import find, in_process, pack  # noqa: F401
