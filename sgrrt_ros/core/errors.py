"""The package's exceptions."""


class SgrrtError(Exception):
    """Base class of every error that the package raises on purpose."""


class InputError(SgrrtError, ValueError):
    """A file, argument or message cannot be used. The text names the cause and the value."""


class FrameError(InputError):
    """A coordinate frame is unknown, or its transform is not available."""


class SetupError(SgrrtError):
    """Something that a command needs is not installed or did not start."""
