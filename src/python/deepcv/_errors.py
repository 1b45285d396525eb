"""What a call raises, and what it warns with."""
import inspect
import warnings


class Error(Exception):
    """DeepCV could not do what was asked. Unless it is an InputError, the fault is DeepCV's or the system's."""


class InputError(Error, ValueError):
    """A mistake in the call or in its input. Nothing was written."""


class DataWarning(UserWarning):
    """A reason to doubt a result, or a part of the input that was not used."""


def warn(message: str) -> None:
    """Points at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)
