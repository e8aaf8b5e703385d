"""Private numbers in words."""

from num2words import num2words


def in_words(number: int) -> str:
    """Such as `One thousand two hundred and thirty-four`."""
    if not 1 <= number <= 9999:
        raise ValueError(f"A private number is from 1 to 9999, not {number}.")
    return num2words(number, lang="en_IN").replace(",", "").capitalize()
