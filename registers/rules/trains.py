"""What kind of train a description names."""

import re
from typing import NamedTuple

# In English, Hindi and Telugu. The last two are model-made.
_MATERIAL = "material|सामग्री|मटेरियल|మెటీరియల్"
_TROLLEY = "trolle?y|lorry|ट्र[ॉा]ली|ल[ॉा]री|ట్రాలీ|లారీ"
_NO_PASSENGERS = "goods|freight|light engine|parcel|empty|tower wagon|माल ?गाड़ी|గూడ్స్"


class TrainKind(NamedTuple):
    # Entered in red even on the instrument (BWM 2.6i).
    always_red: bool
    # True unless the description names a kind of train that has no passengers.
    may_carry_passengers: bool


def classify(description: str) -> TrainKind:
    def names(*kinds: str) -> bool:
        return re.search("|".join(kinds), description, re.IGNORECASE) is not None

    return TrainKind(names(_MATERIAL, _TROLLEY), not names(_MATERIAL, _NO_PASSENGERS))
