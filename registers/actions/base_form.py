"""What every entry's form has in common."""

import uuid
from collections.abc import Callable, Iterator, Mapping
from datetime import datetime
from typing import Any, NamedTuple, TypeVar, cast

from django import forms

from registers.actions import book_serials
from registers.actions.book_serials import BookSerial
from registers.common.fields import (
    CheckCode,
    Confirmation,
    PickSeveral,
    Reason,
    ShortText,
    Tick,
    TimeOfDay,
)
from registers.common.translation import TranslatedForm
from registers.models import Register
from registers.rules import alarms, cautions, terms, times
from registers.rules.context import RuleContext
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _
from registers.state import numbers, printed_books
from registers.state.snapshots import LineSnapshot

MAY_FOLLOW = _("In an emergency leave it empty. You will be asked for it afterwards.")
STEP_FORMS: dict[str, type["EntryForm"]] = {}
FormClass = TypeVar("FormClass", bound=type["EntryForm"])


def form_for(*steps: str) -> Callable[[FormClass], FormClass]:
    def register(form: FormClass) -> FormClass:
        STEP_FORMS.update(dict.fromkeys(steps, form))
        return form

    return register


class Shortcut(NamedTuple):
    """Another way into a step's form, with something filled in."""

    title: str
    query: str


class FollowUp(NamedTuple):
    """A second entry that the same form makes. The rules check it as if it came alone."""

    register: Register
    line: str
    action: str
    typed: dict[str, Any]


class EntryForm(TranslatedForm):
    """A step's fields, and how the desk shows the step.

    A subclass adds its fields in `add_fields`, in the order that the SM fills them in. It has its
    base classes' `passes`, `mended_in` and `usually_filled` as well as its own.
    """

    # The fields that reach the rules, each as the field of `StepInput` with its name.
    passes = {"lines", "code", "serial_reason"}
    # The field that mends each refusal.
    mended_in = {
        "bad-time": "time",
        "wrong-code": "code",
        "serial-used": "serial_reason",
        "serial-skipped": "serial_reason",
    }
    # Optional fields that take the cursor like required ones.
    usually_filled = {"code"}
    # Fields whose values are offered again next time.
    remember: tuple[str, ...] = ()
    advice = ""
    # Whether the entry can be given an earlier time than now.
    may_be_earlier = True
    # With Alt, for an entry wanted in a hurry. Browsers keep B, D, E, F, H, S, T and V.
    access_key = ""
    # False for a step that is taken some other way than by a form on the desk.
    has_page = True
    # True for a step that the desk offers by `needs_the_line`, or beside what it is about.
    has_own_link = False
    # Whether its numbered message stays among the words to say, and so need not be announced.
    message_stays = False

    def __init_subclass__(cls) -> None:
        for base in filter(lambda base: issubclass(base, EntryForm), cls.__bases__):
            inherited = cast(type[EntryForm], base)
            cls.passes = inherited.passes | cls.passes
            cls.usually_filled = inherited.usually_filled | cls.usually_filled
            cls.mended_in = inherited.mended_in | cls.mended_in

    @classmethod
    def is_offered(cls, step: Step, snapshot: LineSnapshot) -> bool:
        return step.offered(snapshot.ctx)

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        """Whether it is offered beside the form, and not under "More for this section"."""
        return bool(step.stages or (step.end and not alarms.interrupted(ctx)))

    @classmethod
    def title(cls, step: Step, ctx: RuleContext) -> str:
        return step.title

    @classmethod
    def offered_as(cls, step: Step, ctx: RuleContext) -> str:
        return cls.title(step, ctx)

    @classmethod
    def shortcuts(cls, ctx: RuleContext) -> list[Shortcut]:
        return []

    @classmethod
    def needs_the_line(cls, ctx: RuleContext) -> list[Shortcut]:
        """Its answers to the desk's question "What needs the line?"."""
        return []

    @classmethod
    def emergency_button(cls, ctx: RuleContext) -> str:
        """The words of a button that enters it with one click (GR 14.20), or ""."""
        return ""

    @classmethod
    def drawn_for(cls, step: Step, ctx: RuleContext) -> list[object]:
        """What must not have changed between drawing the form and entering it."""
        if step.scope == "line":
            passage, closed = ctx.line.passage, ctx.line.closed
            return [passage.id, passage.ticket] if passage else [closed and closed.id, ctx.on_paper]
        values: list[object] = []
        for line in ctx.lines if step.scope == "lines" else ():
            values += [line.suspended and line.suspended.id, line.acknowledged]
            values += [each.id for each in line.obstructions]
        return values

    @classmethod
    def token(cls, step: Step, snapshot: LineSnapshot) -> str:
        return snapshot.form_token(cls.drawn_for(step, snapshot.ctx))

    def __init__(
        self,
        step: Step,
        snapshot: LineSnapshot,
        data: Mapping[str, Any] | None = None,
        preset: Mapping[str, Any] | None = None,
    ):
        # The rules refuse what is missing, in words; the browser's own bubbles would get between.
        super().__init__(data, label_suffix="", use_required_attribute=False)
        self.step, self.snapshot = step, snapshot
        self.ctx, self.section = snapshot.ctx, snapshot.register.section
        self.there = self.ctx.layout.there
        # What the link to this form said that it is about.
        self.preset = preset or data or {}
        self.collapsed: list[str] = []
        # What the register already knows, shown above the fields.
        self.facts: list[tuple[str, str]] = []
        self.in_books = self.ctx.layout.printed_books
        # Each field for the serial of a form from a printed book, with the name of that form.
        self.serial_fields: dict[str, str] = {}
        self.fields["key"] = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4())
        self.fields["page"] = forms.CharField(
            widget=forms.HiddenInput, initial=self.token(step, snapshot)
        )
        self.add_fields()
        if self.serial_fields:
            self._add_serial_reason()
        if not self.may_be_earlier:
            self.add("time", TimeOfDay(widget=forms.HiddenInput))
        elif "time" not in self.fields:
            self.add_collapsed("time", TimeOfDay(_("Actual time, if earlier than now")))
        # A refusal quotes these, and is journalled in English.
        self.labels = {name: cast(str, field.label) for name, field in self.fields.items()}
        self.translate_fields()

    def add_fields(self) -> None:
        pass

    def add(self, name: str, field: forms.Field) -> None:
        if name in self.remember and not field.initial:
            field.initial = self.snapshot.state.remembered.get(name)
        self.fields[name] = field

    def add_collapsed(self, name: str, field: forms.Field) -> None:
        """Add a field that is seldom needed, out of the way of the next step."""
        self.add(name, field)
        self.collapsed.append(name)

    def add_hidden(self, name: str, value: object) -> None:
        self.add(name, forms.CharField(widget=forms.HiddenInput, initial=value, required=False))

    def add_controller(self, permits: str) -> None:
        if self.section.controlled:
            self.add("controller_permitted", Confirmation(permits))
            unreachable = Tick(_("Control cannot be reached (BWM 2.5b)"))
            self.add_collapsed("control_unreachable", unreachable)

    def add_not_electric(self) -> None:
        if cautions.power_block(self.ctx):
            words = _("It needs no electric traction: a power block is in force")
            self.add("not_electric", Confirmation(words))

    def add_already_done(self, label: str) -> None:
        """Adds the tick that passes over every check. It is in sight only under an alarm."""
        alarmed = any(alarms.dangers(self.ctx)) or alarms.stopped(self.ctx)
        (self.add if alarmed else self.add_collapsed)("already_done", Tick(label))

    def add_serial(
        self, name: str, form: str, label: str = "", required: bool = True, collapsed: bool = False
    ) -> None:
        """Adds the serial of a form from a printed book. The next one is offered, if known."""
        label = label or _("Serial of the {form} in the printed book", form=form)
        field = ShortText(label, printed_books.LONGEST_SERIAL, required=required)
        if offered := printed_books.next_serial(self.snapshot, form):
            field.initial, field.help_text = offered, _("Check it against the book")
        (self.add_collapsed if collapsed else self.add)(name, field)
        self.serial_fields[name] = form

    def add_serial_or_print(self, name: str, form: str) -> None:
        """As `add_serial`, for a form that PLCR prints where the station lets it."""
        if self.in_books:
            self.add_serial(name, form)
        else:
            label = _("If the printer has failed: its serial in the printed book")
            self.add_serial(name, form, label, required=False, collapsed=True)

    def _add_serial_reason(self) -> None:
        why = _("Why that serial is used again")
        if self.in_books:
            self.add_collapsed("new_book", Tick(_("It begins a new book")))
            why = _("Why that serial is not the next")
        self.add_collapsed("serial_reason", Reason(why, required=False))

    def serials_used(self) -> list[BookSerial]:
        """The serials that the entry takes from printed books."""
        typed = ((form, self.cleaned_data[name]) for name, form in self.serial_fields.items())
        return [BookSerial(form, serial) for form, serial in typed if form and serial]

    def add_their_message_number(self, required: bool = True) -> None:
        example = _(
            "Such as {this_month}1. This month, the last figure alone will do",
            this_month=self._their_month,
        )
        number = ShortText(_("Number of their message"), 30, required=required, help_text=example)
        self.add("refers_to", number)

    @property
    def _their_month(self) -> str:
        return f"{self.snapshot.register.there.code}/{self.ctx.now:%m}/"

    def their_message_number(self) -> str:
        """That field's number, in full."""
        number = self.cleaned_data.get("refers_to", "").upper().replace(" ", "")
        return f"{self._their_month}{int(number)}" if number.isdecimal() else number

    def add_lines(self, names: list[str] | None = None, ticked: list[str] | None = None) -> None:
        names = names or list(self.ctx.layout.lines)
        choices = {name: terms.LINES[name] for name in self.ctx.layout.lines}
        field = PickSeveral(_("Lines"), choices, initial=ticked or names)
        if len(names) == 1:
            field.widget = forms.MultipleHiddenInput()
        self.add("lines", field)

    def add_code(self, needed: Callable[[RuleContext], bool]) -> None:
        if needed(self.ctx):
            self.add("code", CheckCode())

    def in_grid(self, name: str) -> bool:
        """Whether the page shows this field in a table, rather than on a line of its own."""
        return False

    def bounds(self) -> Iterator[times.Bound]:
        """The times before which this entry cannot have happened."""
        lines = self.ctx.layout.lines if self.step.scope == "section" else (self.ctx.line_name,)
        return self.step.bounds(self.ctx, self.cleaned_data.get("lines", lines))

    def subject(self) -> uuid.UUID | None:
        """The record that a refusal of this form is about."""
        passage = self.ctx.line.passage
        return uuid.UUID(passage.id) if passage and self.step.scope == "line" else None

    def follow_up(self, at: datetime) -> FollowUp | None:
        """What to enter next, once this has been accepted with the time `at`."""
        return None

    def printed_paper(self) -> str:
        """For a step that logs a printing, the id of the authority that it would print."""
        return ""

    def unconfirmed(self) -> Iterator[str]:
        """The name of each confirmation that was left unticked."""
        for name, field in self.fields.items():
            excused = name == "controller_permitted" and self.cleaned_data["control_unreachable"]
            if isinstance(field, Confirmation) and not (self.cleaned_data[name] or excused):
                yield name

    def next_numbers(self, at: datetime) -> dict[str, Any]:
        """The numbers that the entry would take. A refusal uses none."""
        return {"number": numbers.next_message(self.snapshot, at)}

    def step_input(self) -> dict[str, Any]:
        """Fields of `StepInput`, from the cleaned data."""
        given = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in self.cleaned_data.items()
            if name in self.passes
        }
        if self.serial_fields:
            new_book = self.cleaned_data.get("new_book", False)
            given |= book_serials.objections(self.snapshot, self.serials_used(), new_book)
            given["serial_reason"] = given["serial_reason"] or (_("a new book") if new_book else "")
        unconfirmed = tuple(self.labels[name] for name in self.unconfirmed())
        return {"lines": (self.ctx.line_name,), **given, "unconfirmed": unconfirmed}

    def initial_data(self) -> dict[str, Any]:
        """What a browser would send if nothing were typed."""
        initial = {name: field.initial for name, field in self.fields.items()}
        return {name: value for name, value in initial.items() if value not in (None, False, "")}

    def as_drawn(self) -> dict[str, Any]:
        """`initial_data`, by its name in release 1.0."""
        return self.initial_data()
