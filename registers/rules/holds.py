"""What holds a line. The checks, the next step, the desk and retention all ask here.

A new kind of hold is a subclass that defines `find`, here or in its procedure's module. Its base
class says which check refuses it. Kinds are shown, and refuse, in the order of their definition.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

from registers.rules import blocks, movements, no_exchange, terms
from registers.rules.context import Refusal, RuleContext, clock_time
from registers.rules.state import Obstruction, Stage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

_KINDS_UNDER: defaultdict[type, list[type["LineHold"]]] = defaultdict(list)


@dataclass
class LineHold:
    """One thing that holds a line, as this end's book or a linked one shows it."""

    ctx: RuleContext
    # False if the other end entered it.
    ours: bool

    # The code with which it refuses a step.
    code: ClassVar[str]
    # The step that lifts it, if there is one step for that.
    lifted_by: ClassVar[str] = ""

    def __init_subclass__(cls) -> None:
        for base in cls.__mro__[:-1] if "find" in vars(cls) else ():
            _KINDS_UNDER[base].append(cls)

    @classmethod
    def find(cls, ctx: RuleContext) -> Iterator["LineHold"]:
        raise NotImplementedError

    @property
    def station(self) -> str:
        return self.ctx.layout.here if self.ours else self.ctx.layout.there

    @property
    def subjects(self) -> tuple[str, ...]:
        """The records that must not be disposed of while it stands."""
        return ()

    @property
    def why(self) -> str:
        raise NotImplementedError

    @property
    def way_out(self) -> str:
        raise NotImplementedError

    @property
    def message(self) -> str:
        """The words of its refusal."""
        return joined([_("The {line} is held.", line=self.ctx.line_words), self.why, self.way_out])


class OccupiedHold(LineHold):
    """A hold by something of this end's own, so that `line_free` lets nothing else begin."""

    code = "line-held"


class ObstructedHold(LineHold):
    """A hold on an unsafe line: `not_obstructed` stops even a train that has line clear."""

    code = "line-obstructed"


class NoExchangeHold(LineHold):
    """A hold under which `exchange_allowed` lets no line clear be asked, given or used."""

    code = "no-exchange"


class OtherEndHold(LineHold):
    """A hold by something in a linked end's book, which `other_end_free` refuses."""

    code = "other-end"


class Recovery(LineHold):
    code, lifted_by = "recovery-needed", "recover"

    @classmethod
    def find(cls, ctx: RuleContext) -> Iterator[LineHold]:
        if ctx.line.recovering:
            yield cls(ctx, ours=True)

    @property
    def why(self) -> str:
        return _("The register may be out of date.")

    @property
    def way_out(self) -> str:
        return _("Recover it from the papers.")

    @property
    def message(self) -> str:
        return _(
            "This register may be behind the true state of the {line}, since it was restored or "
            "damaged. Enter “Recover the register” first.",
            line=self.ctx.line_words,
        )


class OwnPassage(OccupiedHold):
    @classmethod
    def find(cls, ctx: RuleContext) -> Iterator[LineHold]:
        if ctx.line.passage:
            yield cls(ctx, ours=True)

    @property
    def subjects(self) -> tuple[str, ...]:
        return (self.ctx.passage.id,)

    @property
    def why(self) -> str:
        there, train = self.ctx.layout.there, self.ctx.passage.train
        match self.ctx.passage.stage:
            case Stage.OPENED:
                return _("An inquiry to {there} is open.", there=there)
            case Stage.ASKED:
                return _("Line clear is asked for train {train}.", train=train)
            case Stage.RECEIVED:
                return _("Line clear is received for train {train}.", train=train)
            case Stage.ISSUED:
                return _("A ticket is issued for train {train}.", train=train)
            case Stage.DELIVERED:
                return _("The loco pilot of train {train} holds a ticket.", train=train)
            case Stage.REPLIED:
                return _("A reply to {there} is open.", there=there)
            case Stage.GRANTED:
                return _("Line clear is given for train {train}.", train=train)
            case Stage.DEPARTED | Stage.ENTERED:
                return _("Train {train} is in the section.", train=train)
            case Stage.WITHDRAWN:
                return _("Line clear for train {train} is withdrawn.", train=train)

    @property
    def way_out(self) -> str:
        there = self.ctx.layout.there
        match self.ctx.passage.stage:
            case Stage.OPENED:
                return _("Ask line clear, or cancel the inquiry.")
            case Stage.ASKED:
                return _("Enter {there}'s answer, or cancel the inquiry.", there=there)
            case Stage.RECEIVED:
                return _("Send the train, or cancel the line clear.")
            case Stage.ISSUED:
                return _("Deliver the ticket, or cancel with every copy in hand.")
            case Stage.DELIVERED:
                return _("Enter the departure, or recover the ticket and cancel.")
            case Stage.DEPARTED if self.ctx.passage.returns_by:
                return _("Enter its return once it is back, complete.")
            case Stage.DEPARTED:
                return _("Record its arrival when {there} reports it.", there=there)
            case Stage.REPLIED:
                return _("Grant or refuse line clear, or cancel the reply.")
            case Stage.GRANTED:
                return _("Enter its departure and arrival, or withdraw the line clear.")
            case Stage.ENTERED:
                return _("Enter its arrival once it is complete.")
            case Stage.WITHDRAWN:
                return _(
                    "Record {there}'s statement that the train is and shall be detained.",
                    there=there,
                )

    @property
    def message(self) -> str:
        return _(
            "The {line} is held. {why} A line takes one train at a time. {way_out}",
            line=self.ctx.line_words,
            why=self.why,
            way_out=self.way_out,
        )


class TheirPassage(OtherEndHold):
    @classmethod
    def find(cls, ctx: RuleContext) -> Iterator[LineHold]:
        if ctx.their_passage:
            yield cls(ctx, ours=False)

    @property
    def _is_inquiry(self) -> bool:
        theirs = self.ctx.their_passage
        return theirs is not None and theirs.stage == Stage.OPENED

    @property
    def why(self) -> str:
        if self._is_inquiry:
            return _("{there} has opened an inquiry.", there=self.station)
        return _("{there} has a passage open.", there=self.station)

    @property
    def way_out(self) -> str:
        return _("It is free once they complete or cancel it.")

    @property
    def message(self) -> str:
        names = {"there": self.station, "line": self.ctx.line_words}
        if self._is_inquiry:
            return _(
                "{there} has already opened an inquiry for the {line}. Open your reply to it, or "
                "ask them to cancel it.",
                **names,
            )
        return _(
            "{there} still holds the {line} for a train. Ask them to complete or cancel it.",
            **names,
        )


@dataclass
class SuspensionCause(NoExchangeHold):
    """A suspension for a cause under which no line clear is exchanged."""

    cause: str

    @classmethod
    def find(cls, ctx: RuleContext) -> Iterator[LineHold]:
        if cause := no_exchange.cause(ctx):
            yield cls(ctx, bool(no_exchange.in_book(ctx.book, ctx.line_name)), cause)

    @property
    def why(self) -> str:
        return no_exchange.in_words(self.cause)

    @property
    def way_out(self) -> str:
        if self.cause == no_exchange.SINGLE_LINE_WORKING:
            return _(
                "Enter single line working on the line in use. Once that has ended, resume block "
                "working."
            )
        return _("Use {form}, then resume block working.", form=terms.NO_EXCHANGE[self.cause])

    @property
    def message(self) -> str:
        if self.cause == no_exchange.SINGLE_LINE_WORKING:
            then = _("Wrong-line trains then take line clear on T/A and T/B 1425 (SR 6.02.1).")
            return joined([super().message, then])
        return _(
            "{cause}: no line clear is exchanged by any means. Use {form}. Afterwards resume "
            "block working, or change the cause and name who certified the line safe.",
            cause=terms.CAUSES[self.cause],
            form=terms.NO_EXCHANGE[self.cause],
        )


class Interruption(NoExchangeHold):
    lifted_by = "restore"

    @classmethod
    def find(cls, ctx: RuleContext) -> Iterator[LineHold]:
        for book, ours in ((ctx.book, True), (ctx.linked_other_end, False)):
            if book and book.interrupted:
                yield cls(ctx, ours)

    @property
    def why(self) -> str:
        failed, out = _("All communication has failed."), movements.out(self.ctx.line)
        if not (self.ours and out):
            return failed
        return joined([failed, _("Not accounted for: {units}.", units=movements.names(out))])

    @property
    def way_out(self) -> str:
        if self.ours:
            return _("Enter the restoration once you can speak to them.")
        return _("{station} has entered that, and enters the restoration.", station=self.station)

    @property
    def message(self) -> str:
        return _(
            "{station} has entered a total interruption of communication, so no line clear is "
            "exchanged. Until {station} enters the restoration, trains run under {rule}, which "
            "the desk leads you through once you have entered the interruption too.",
            station=self.station,
            rule="SR 6.02.4" if movements.two_way(self.ctx) else "SR 6.02.3",
        )


@dataclass
class EnteredObstruction(ObstructedHold):
    obstruction: Obstruction
    lifted_by = "remove_obstruction"

    @classmethod
    def find(cls, ctx: RuleContext) -> Iterator[LineHold]:
        for line, ours in ((ctx.line, True), (ctx.linked_other_line, False)):
            for each in line.obstructions if line else ():
                yield cls(ctx, ours, each)

    @property
    def subjects(self) -> tuple[str, ...]:
        obstruction = self.obstruction
        unit = blocks.by_id(self.ctx.line, obstruction.retracted_unit)
        return tuple(filter(None, (obstruction.id, obstruction.retracted, unit and unit.block.id)))

    @property
    def why(self) -> str:
        names = {"station": self.station, "time": clock_time(self.obstruction.at)}
        if reason := terms.as_shown(self.obstruction.reason):
            return _(
                "{station} entered an obstruction at {time} ({reason}).", reason=reason, **names
            )
        return _("{station} entered an obstruction at {time}.", **names)

    @property
    def way_out(self) -> str:
        return _("{station} removes it.", station=self.station)

    @property
    def message(self) -> str:
        return _(
            "The {line} is obstructed: {why} No train may be sent until {station} enters its "
            "removal.",
            line=self.ctx.line_words,
            why=self.why,
            station=self.station,
        )


def holds(ctx: RuleContext, kind: type[LineHold] = LineHold) -> list[LineHold]:
    """All that holds the line, or only what is of this kind."""
    return [hold for each in _KINDS_UNDER[kind] for hold in each.find(ctx)]


def refusal(ctx: RuleContext, kind: type[LineHold]) -> Refusal | None:
    """The refusal of the first hold of this kind, if there is one."""
    for hold in holds(ctx, kind):
        return Refusal(hold.code, hold.message)
    return None
