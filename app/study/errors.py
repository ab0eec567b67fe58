"""The one way in which a study reports a problem with its input."""


class StudyError(Exception):
    """Its message is one line that says what to mend."""
