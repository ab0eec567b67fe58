"""The one way in which a command reports a problem that its user can mend."""


class CommandError(Exception):
    """Printed as one line on stderr, with exit status 1 and no traceback."""
