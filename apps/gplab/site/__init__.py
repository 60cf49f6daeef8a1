"""The lab as plain files, whose pages run in the student's own browser."""


class BuildError(OSError):
    """The site cannot be built. The message is one line, and says what to do."""
