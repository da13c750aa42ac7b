"""The product's own error."""


class TiltwatchError(Exception):
    """A fault in the input or the surroundings. The message names the cause and the remedy."""
