"""The failures that a user is told about in one line."""


class Problem(Exception):
    """Something the user can fix. The message names the file, the cause and what to do."""


class UsageProblem(Problem):
    """A command that was typed wrongly."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
