"""Text from a file or a tampered row must not move a terminal's cursor, or hide a line."""


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in text)
