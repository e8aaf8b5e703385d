"""Makes text printable, so that a file or a tampered row cannot move the cursor or hide a line."""


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else "?" for c in text)
