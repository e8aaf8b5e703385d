"""What kind of train a description names."""

import re

_NO_PASSENGERS = re.compile(r"goods|freight|light engine|material|parcel|empty|tower wagon", re.I)


def carries_passengers(description: str) -> bool:
    """In doubt, it does."""
    return not _NO_PASSENGERS.search(description)
