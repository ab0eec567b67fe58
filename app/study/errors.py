"""The one way in which a study reports a problem with its input."""


class StudyError(Exception):
    """Its message is one line that says what to mend."""

    def __init__(self, message: str) -> None:
        # It may quote a file or a service, whose text can hold line breaks and a terminal's control codes.
        super().__init__("".join(letter if letter.isprintable() else " " for letter in message))
