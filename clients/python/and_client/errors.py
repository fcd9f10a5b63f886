"""Everything that the library raises on purpose."""


class Error(Exception):
    """The base of all errors of this library."""


class InvalidArgumentError(Error):
    """The input is malformed or past a limit. Nothing was changed."""


class NotFoundError(Error):
    """The study or trial does not exist."""


class ConflictError(Error):
    """A different definition or result came first, and it stands."""


class AccessError(Error):
    """The token is missing, wrong, or may only read."""


class UnavailableError(Error):
    """The server stayed out of reach. The call may or may not have been recorded."""


class ServerError(Error):
    """The server failed in a way that it should not. Its log has the details."""
