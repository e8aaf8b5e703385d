"""Asking for a block, granting and receiving it, extending its time, and clearing it."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any
from uuid import UUID

from django import forms

from registers.actions import block_rows
from registers.actions.base_form import EntryForm, Shortcut, form_for
from registers.actions.procedures.caution import RestrictionForm, imposed_in_words
from registers.actions.procedures.line_clear import GivingForm, exchanged
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import (
    Confirmation,
    Number,
    Pick,
    Reason,
    ShortText,
    Tick,
    TimeOfDay,
    TrainNumber,
    end_time,
)
from registers.rules import block_codes, blocks, cautions, times, wording
from registers.rules.block_holds import named
from registers.rules.block_kinds import KINDS
from registers.rules.context import RuleContext, clock_time
from registers.rules.procedures.block import BlockDetails
from registers.rules.state import LineBlock, Link
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

KIND_CHOICES = {name: kind.title for name, kind in KINDS.items()}


class BlockForm(EntryForm):
    """A form about a line's blocks. `block` is the one that it is about, if that is known."""

    passes = {"about", "kind", "unit"}
    mended_in = {"train-mismatch": "unit", "pn-mismatch": "pn", "pn-repeated": "pn"}
    has_own_link = True
    block: LineBlock | None = None

    @classmethod
    def drawn_for(cls, step: Step, ctx: RuleContext) -> list[object]:
        trips = blocks.trips(ctx.line.blocks)
        return [
            *((block.id, block.granted) for block in blocks.remembered(ctx.line)),
            *((unit.id, unit.stage) for _block, unit in trips),
        ]

    def add_block(self, among: list[LineBlock]) -> None:
        """Names the block that the link meant, or else the latest."""
        meant = (str(self.preset.get(name) or "") for name in ("about", "kind", "unit"))
        self.block = blocks.chosen(among, *meant)
        self.add_hidden("about", self.block.id if self.block else self.preset.get("about"))

    def tell_block(self) -> None:
        if block := self.block:
            self.facts.append(
                (_("Block"), joined([named(block), block.purpose, block.place], ", "))
            )

    def add_until(self, label: str, required: bool) -> None:
        hint = "" if required else _("Empty means an hour from now")
        self.add("until", TimeOfDay(label, required=required, help_text=hint))

    def clean_until(self) -> datetime | None:
        typed = self.cleaned_data["until"]
        return end_time(typed, self.ctx.now) if typed else None

    def block_details(self, **more: Any) -> BlockDetails:
        given = {name: self.cleaned_data.get(name) for name in BlockDetails.__struct_fields__}
        return BlockDetails(**{name: value for name, value in given.items() if value} | more)

    def subject(self) -> UUID | None:
        return UUID(self.block.id) if self.block and self.block in self.ctx.line.blocks else None

    def bounds(self) -> Iterator[times.Bound]:
        yield from super().bounds()
        if self.block:
            theirs = blocks.their_block(self.block, self.ctx.linked_other_line)
            yield self.block.at, _("the block's previous step")
            if theirs and not self.block.granted:
                yield theirs.at, _("{there}'s last step", there=self.there)


def write_block_row(writer: StepWriter, words: str, unit: str = "", code: str = "") -> None:
    """Writes the entry's rows. The register keeps a code, since they may ask for it later."""
    spoken = f" Check code {wording.spoken(code)}." if code else ""
    writer.add_register_row(f"{words}{spoken}", train=unit, reason=writer.input.reason)


def _changed(writer: StepWriter) -> LineBlock:
    """Writes the rows of the block that the entry is about, and makes that its subject."""
    block_rows.write_blocks(writer)
    line = writer.after.line
    block = next(each for each in blocks.remembered(line) if each.id == line.last_block_entry)
    writer.subject = UUID(block.id)
    return block


def _particulars(ctx: RuleContext, block: LineBlock) -> str:
    words = [f"{named(block)}{wording.on_lines(ctx, [ctx.line_name])}"]
    words += [f"behind {block.behind}"] if block.behind else []
    words += filter(None, (block.purpose, block.place))
    words.append(f"until {clock_time(block.until)}")
    words += [f"{block.in_charge} in charge"] if block.in_charge else []
    return ", ".join(words)


def _one_unit(block: LineBlock) -> str:
    return "" if KINDS[block.kind].several_units else block.units[0].name


@form_for("ask_block")
class AskBlockForm(BlockForm):
    def add_fields(self) -> None:
        name = str(self.preset.get("kind") or "")
        self.kind = kind = KINDS.get(name) or KINDS["line_block"]
        self.add("kind", Pick(_("What needs the line"), KIND_CHOICES, initial=name or "line_block"))
        if name in KINDS:
            self.fields["kind"].widget = forms.HiddenInput()
            self.facts.append((_("For"), kind.title))
        if not kind.several_units:
            self.add("unit", TrainNumber(_("Number of the train, engine or trolley")))
        add = self.add if kind.several_units else self.add_collapsed
        add("purpose", Reason(_("Purpose"), required=kind.several_units))
        add("place", ShortText(_("Place, such as km 212/4"), required=kind.several_units))
        self.add_until(_("Until"), required=kind.several_units and not kind.relieves)
        add("in_charge", ShortText(_("Who is in charge"), required=kind.several_units))
        if kind.goes_through is None and not kind.several_units:
            self.add_collapsed("comes_back", Tick(_("It will come back to this station")))
        single = kind.on_a_single_line if self.ctx.line_name in ("single", "third") else {}
        for field, label in {**kind.confirmations, **single}.items():
            self.add(field, Confirmation(label))
        self.add_controller(_("The controller permits this block"))

    def step_input(self) -> dict[str, Any]:
        return {**super().step_input(), "details": self.block_details()}

    @classmethod
    def needs_the_line(cls, ctx: RuleContext) -> list[Shortcut]:
        def fits(name: str) -> bool:
            kind = KINDS[name]
            if kind.follows:
                return blocks.leader(ctx.line, from_here=True) is not None
            wrong_way = kind.against_direction and ctx.line_name != ctx.layout.receives
            as_a_train = kind.trolley and ctx.layout.instrument == "token"
            return not (wrong_way or as_a_train or blocks.in_the_way(ctx.line, name, True))

        return [Shortcut(kind.title, f"kind={name}") for name, kind in KINDS.items() if fits(name)]


@action("ask_block")
def ask_block(writer: StepWriter) -> None:
    block, ctx = _changed(writer), writer.after
    words = [f"Message No. {writer.take_message()} to {ctx.layout.there}: asked for a"]
    words += [f"{_particulars(ctx, block)}.", writer.controller_in_words()]
    words.append("Voice only." if ctx.link == Link.VOICE else "")
    write_block_row(writer, " ".join(filter(None, words)), _one_unit(block))


@form_for("grant_block")
class GrantBlockForm(BlockForm, GivingForm):
    usually_filled = {"unit", "refers_to"}

    def add_fields(self) -> None:
        waiting = blocks.awaiting_answer(self.ctx)
        self.theirs = theirs = blocks.chosen(waiting, str(self.preset.get("about") or ""))
        if self.ctx.linked_other_end:
            self.add(
                "kind", Pick("", KIND_CHOICES, initial=theirs.kind if theirs else "line_block")
            )
            self.fields["kind"].widget = forms.HiddenInput()
            self._tell(theirs)
        else:
            self.add_their_message_number(required=block_codes.checked(self.ctx))
            self.add("kind", Pick(_("What it is for"), {"": _("Choose"), **KIND_CHOICES}))
        if not (theirs and KINDS[theirs.kind].several_units):
            hint = "" if theirs else _("Empty for a line block or relief")
            label = _("Number of the train, engine or trolley, as you heard it")
            self.add("unit", TrainNumber(label, required=False, help_text=hint))
        if self.ctx.linked_other_end is None:
            self.add_until(_("Until"), required=False)
            self.add_code(block_codes.checked)
            self.add_collapsed("purpose", Reason(_("Purpose"), required=False))
            self.add_collapsed("place", ShortText(_("Place"), required=False))
            self.add_collapsed("in_charge", ShortText(_("Who is in charge"), required=False))
            self.add_collapsed(
                "comes_back", Tick(_("The trolley will go back to {there}", there=self.there))
            )
        self.add_private_number()

    def _tell(self, theirs: LineBlock | None) -> None:
        if theirs is None:
            return
        told = (
            (_("For"), KINDS[theirs.kind].title),
            (_("Purpose"), theirs.purpose),
            (_("Place"), theirs.place),
            (_("Until"), clock_time(theirs.until)),
            (_("In charge"), theirs.in_charge),
        )
        # A purpose may name the unit, and the read-back is blind.
        blind = not KINDS[theirs.kind].several_units
        self.facts += [each for each in told if each[1] and not (blind and each is told[1])]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        kind = KINDS.get(data.get("kind", ""))
        asked = self.ctx.linked_other_end is None or ("unit" in self.fields and self.theirs)
        if kind and kind.several_units:
            data["unit"] = ""
        elif kind and asked and data.get("unit") == "":
            self.add_error("unit", _("Type the number of the unit."))
        return data

    def step_input(self) -> dict[str, Any]:
        given = {"details": self.block_details(), "refers_to": self.their_message_number()}
        return {**super().step_input(), **given}

    def bounds(self) -> Iterator[times.Bound]:
        yield from super().bounds()
        yield self.theirs.at if self.theirs else None, _("{there}'s last step", there=self.there)

    @classmethod
    def drawn_for(cls, step: Step, ctx: RuleContext) -> list[object]:
        return [*super().drawn_for(step, ctx), *(each.id for each in blocks.awaiting_answer(ctx))]

    @classmethod
    def needs_the_line(cls, ctx: RuleContext) -> list[Shortcut]:
        asks = _("{there} asks for a block", there=ctx.layout.there)
        return [] if ctx.linked_other_end else [Shortcut(asks, "")]


@action("grant_block")
def grant_block(writer: StepWriter) -> None:
    block, ctx = _changed(writer), writer.after
    request = f", on their message No. {block.number}" if block.number else ""
    voice = " Voice only." if ctx.link == Link.VOICE else ""
    words = f"Granted to {ctx.layout.there}{request}: a {_particulars(ctx, block)}. PN {block.pn}."
    write_block_row(writer, f"{words}{voice}", _one_unit(block))


@form_for("receive_block")
class ReceiveBlockForm(BlockForm):
    passes = {"pn"}

    def add_fields(self) -> None:
        self.add_block([block for block in self.ctx.line.blocks if not block.granted])
        self.tell_block()
        self.add("pn", Number(_("Private number, as you heard it")))
        self.add_code(block_codes.checked)


@action("receive_block")
def receive_block(writer: StepWriter) -> None:
    block = _changed(writer)
    words = f"{writer.before.layout.there} granted the {named(block)}. PN {block.pn}."
    write_block_row(writer, words, _one_unit(block))


@form_for("extend_block")
class ExtendBlockForm(BlockForm):
    passes = {"reason"}

    def add_fields(self) -> None:
        self.advice = _("{there} enters the new time too.", there=self.there)
        self.add_block(list(self.ctx.line.blocks))
        self.tell_block()
        self.add_until(_("Now until"), required=True)
        theirs = self.block and blocks.their_block(self.block, self.ctx.linked_other_line)
        if self.block and theirs and theirs.until > self.block.until:
            self.fields["until"].initial = clock_time(theirs.until)
        self.add("reason", Reason())
        self.add_controller(_("The controller permits this"))

    def step_input(self) -> dict[str, Any]:
        return {**super().step_input(), "details": self.block_details()}


@action("extend_block")
def extend_block(writer: StepWriter) -> None:
    block = _changed(writer)
    writer.result_data["say"] = _(
        "The {block} is now until {time}.", block=named(block), time=clock_time(block.until)
    )
    words = f"The {named(block)} is now until {clock_time(block.until)}."
    write_block_row(writer, f"{words} {writer.controller_in_words()}".strip())


@form_for("clear_block")
class ClearBlockForm(BlockForm, RestrictionForm):
    passes = {"certified_by", "reason"}
    mended_in = {"certificate-needed": "certified_by"}
    usually_filled = {"certified_by"}

    def add_fields(self) -> None:
        ctx = self.ctx
        self.add_block([*blocks.awaiting_answer(ctx), *ctx.line.blocks])
        block = self.block
        self.excuses = KINDS[block.kind].excuses if block and block.granted else {}
        if block in ctx.line.blocks:
            self.tell_block()
        if not self.excuses:
            self.add("reason", Reason())
            return
        hint = _("From the safety certificate, or as {there} read it to you", there=self.there)
        who = ShortText(_("Who certified the line safe"), required=False, help_text=hint)
        self.add("certified_by", who)
        worked = block and block.units and not KINDS[block.kind].relieves
        for name, label in self.excuses.items():
            (self.add_collapsed if worked else self.add)(name, Tick(label))
        far = ctx.linked_other_line
        theirs = blocks.their_block(block, far) if block else None
        # A restriction that the other end entered as it cleared this block.
        ended = theirs.at if far and theirs and theirs not in far.blocks else None
        self.add_restriction(next((c for c in cautions.only_there(ctx) if c.at == ended), None))
        self.add_exchange()
        if block and KINDS[block.kind].relieves and not (block.ours or ctx.linked_other_end):
            gave_up = _("{there} gave it up before receiving it", there=self.there)
            self.add_collapsed("given_up", Tick(gave_up))

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if data.get("from_km") and not data.get("speed") and "speed" not in self.errors:
            self.add_error("speed", _("Give the speed for these kilometres, or empty them."))
        return data

    def step_input(self) -> dict[str, Any]:
        data, restriction = self.cleaned_data, None
        if self.block and data.get("speed"):
            reason = _("After the {block}", block=KINDS[self.block.kind].noun)
            restriction = self.restriction(reason=str(reason), asked_by=data["certified_by"])
        excused = any(data[name] for name in self.excuses)
        details = self.block_details(excused=excused, restriction=restriction)
        return {**super().step_input(), "details": details}

    @classmethod
    def title(cls, step: Step, ctx: RuleContext) -> str:
        if not ctx.line.blocks:
            return _("Refuse the block")
        return (
            step.title if any(each.granted for each in ctx.line.blocks) else _("Give the block up")
        )


@action("clear_block")
def clear_block(writer: StepWriter) -> None:
    there, typed = writer.before.layout.there, writer.cleaned_data
    if writer.after.line == writer.before.line:
        write_block_row(writer, f"A block that {there} asked for is refused.")
        return
    block = _changed(writer)
    kind = KINDS[block.kind]
    if not block.granted:
        words = f"The {named(block)} is given up."
        if not block.ours:
            words = f"The {kind.noun} that {there} asked for is refused."
        code = block_codes.of_unit(writer.after, block, block.units[0]) if block.units else ""
        write_block_row(writer, words, code=code)
        return
    safe = [f"{label}." for name, label in kind.excuses.items() if typed[name]]
    if writer.input.certified_by:
        safe = [f"Line certified safe by {writer.input.certified_by}."]
    words = " ".join([f"The {named(block)} is cleared, with every unit accounted for.", *safe])
    imposed = writer.after.book.cautions[-1:] if typed.get("speed") else ()
    say = joined(_("Caution: {caution}.", caution=cautions.in_words(each)) for each in imposed)
    write_block_row(writer, f"{words}{exchanged(writer, say)}")
    if imposed:
        row = block_rows.write_new_caution(writer)
        writer.add_register_row(
            imposed_in_words(writer, row), subject=row.id, kind="impose_caution"
        )
