"""The kinds of train. Red ink, the rule on VHF and the overdue time follow from the kind."""

import re
from typing import NamedTuple, Protocol

from registers.rules.text import gettext_noop as _


class TrainKind(NamedTuple):
    title: str
    carries_passengers: bool = False
    # Entered in red even on the instrument (BWM 2.6i).
    always_red: bool = False
    # Words that suggest it, in English, Hindi and Telugu. The last two are model-made.
    words: str = ""


PASSENGER = "passenger"
KINDS = {
    PASSENGER: TrainKind(_("Carries passengers"), carries_passengers=True),
    "material_train": TrainKind(
        _("Material train"), always_red=True, words="material|सामग्री|मटेरियल|మెటీరియల్"
    ),
    "trolley": TrainKind(
        _("Trolley or lorry"), always_red=True, words="trolle?y|lorry|ट्र[ॉा]ली|ल[ॉा]री|ట్రాలీ|లారీ"
    ),
    "goods": TrainKind(_("Goods or parcel"), words="goods|freight|parcel|माल ?गाड़ी|గూడ్స్"),
    "light_engine": TrainKind(_("Light engine"), words="light engine"),
    "empty_coaches": TrainKind(_("Empty coaches"), words="empty"),
    "machine": TrainKind(_("Tower wagon or track machine"), words="tower wagon|track machine"),
}


def suggested_by(description: str) -> str:
    """The kind for a train that nobody has given one. In doubt it carries passengers."""
    for name, kind in KINDS.items():
        if kind.words and re.search(kind.words, description, re.IGNORECASE):
            return name
    return PASSENGER


class Named(Protocol):
    @property
    def kind(self) -> str: ...

    @property
    def description(self) -> str: ...


def kind_of(train: Named) -> TrainKind:
    return KINDS[train.kind or suggested_by(train.description)]
