"""Why a line is held and what frees it, in words, from this end's own book."""

from registers.rules.context import RuleContext, clock_time
from registers.rules.state import Obstruction, Stage

_STATES = {
    Stage.OPENED: ("an inquiry to {there} is open", "Ask line clear, or cancel the inquiry"),
    Stage.ASKED: (
        "line clear is asked for train {train}",
        "Enter {there}'s answer, or cancel the inquiry",
    ),
    Stage.RECEIVED: (
        "line clear is received for train {train}",
        "Send the train, or cancel the line clear",
    ),
    Stage.ISSUED: (
        "a ticket is issued for train {train}",
        "Deliver the ticket, or cancel with every copy in hand",
    ),
    Stage.DELIVERED: (
        "the loco pilot of train {train} holds a ticket",
        "Enter the departure, or recover the ticket and cancel",
    ),
    Stage.DEPARTED: (
        "train {train} is in the section",
        "Record its arrival when {there} reports it",
    ),
    Stage.REPLIED: (
        "a reply to {there} is open",
        "Grant or refuse line clear, or cancel the reply",
    ),
    Stage.GRANTED: (
        "line clear is given for train {train}",
        "Enter its departure and arrival, or withdraw the line clear",
    ),
    Stage.ENTERED: ("train {train} is in the section", "Enter its arrival once it is complete"),
    Stage.WITHDRAWN: (
        "line clear for train {train} is withdrawn",
        "Record {there}'s statement that the train is and shall be detained",
    ),
}


def by_passage(ctx: RuleContext) -> tuple[str, str]:
    why, way_out = _STATES[ctx.passage.stage]
    names = {"there": ctx.layout.there, "train": ctx.passage.train}
    return why.format(**names), way_out.format(**names)


def by_obstruction(obstruction: Obstruction, station: str) -> str:
    reason = f" ({obstruction.reason})" if obstruction.reason else ""
    return f"{station} entered an obstruction at {clock_time(obstruction.at)}{reason}"
