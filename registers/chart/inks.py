"""How each kind of train and spell is drawn. Each differs from the others in more than colour.

They become presentation attributes, since a PDF's SVG takes no stylesheet.
"""

from typing import NamedTuple

from registers.chart.legs import GOODS, OTHER, PASSENGER, SORTS
from registers.chart.spells import BLOCK, PAPER
from registers.models.block import INTERRUPTION, SINGLE_LINE


class Pen(NamedTuple):
    title: str
    colour: str
    dashes: str


class Brush(NamedTuple):
    title: str
    # For a narrow box.
    short: str
    fill: str
    opacity: float
    stroke: str = "none"
    dashes: str = "none"


PENS = {
    PASSENGER: Pen(SORTS[PASSENGER], "#b3140f", "none"),
    GOODS: Pen(SORTS[GOODS], "#0b5c2e", "7 3"),
    OTHER: Pen(SORTS[OTHER], "#17202b", "2 2.5"),
}
# In the order in which they are laid on.
BRUSHES = {
    PAPER: Brush("Paper working", "Paper", "#f5b400", 0.3),
    SINGLE_LINE: Brush("Single line working (SLW)", "SLW", "#7a3fb0", 0.13, "#5b2a86", "8 3"),
    INTERRUPTION: Brush("Total interruption (TI)", "TI", "#17202b", 0.13, "#4d5866", "10 3 2 3"),
    BLOCK: Brush("Block", "Block", "#123f8c", 0.13, "#123f8c"),
}
