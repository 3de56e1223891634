"""The build's one error."""


class BuildError(OSError):
    """Its message names the cause and the remedy."""
