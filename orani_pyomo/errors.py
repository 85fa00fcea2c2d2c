"""The errors that users see. The command line prints them without a traceback."""

from typing import Any


class OraniError(Exception):
    """Anything that this package refuses or fails to do."""


class InputError(OraniError, ValueError):
    """A mistake in what the user gave us. The command line exits with 2."""


class UnknownNameError(InputError, KeyError):
    """A variable, set, element or header that does not exist."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put the message in quotes


class DataError(InputError):
    """A database that cannot be read or used."""


class ClosureError(InputError):
    """A closure that does not determine the model."""


class SolveError(OraniError, RuntimeError):
    """A solver did not reach a solution. The command line exits with 1."""


class PathError(SolveError):
    """One year of a path failed. `completed` is the PathResult of the years before `year`."""

    def __init__(self, message: str, year: int, completed: Any) -> None:
        super().__init__(message)
        self.year, self.completed = year, completed

    def __reduce__(self) -> tuple[Any, ...]:
        return PathError, (str(self), self.year, self.completed)


class OraniWarning(UserWarning):
    """Something that did not stop the work, but needs a second look."""


class ResultWarning(OraniWarning):
    """One of those that a result also keeps in its `warnings`."""
