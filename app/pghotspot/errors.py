"""Every exception that pghotspot raises on purpose."""


class HotspotError(Exception):
    """A fault that the user can put right. Every other error of pghotspot is one of these.

    Parameters
    ----------
    message
        The sentence that names the cause.
    hint
        The sentence that names the remedy.
    """

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(f"{message} {hint}".strip())
        self.message = message
        self.hint = hint


class InputError(HotspotError):
    """A file, name or option cannot be used as given."""


class DatabaseError(HotspotError):
    """The database cannot be reached, set up or written."""


class RunCancelledError(HotspotError):
    """Someone cancelled or removed the run while it was at work."""
