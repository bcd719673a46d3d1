"""Errors that reach the user as a message, never as a traceback."""


class InputError(Exception):
    """Bad usage or input (exit status 2). Each line names file, place and cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__("\n".join(problems))
        self.problems = problems


class RunError(Exception):
    """The input was sound, but the job could not be done (exit status 1)."""
