"""A seeded state machine works both ends through the real forms, actions and database.

PLCR_MACHINE_EXAMPLES=100 makes it run for some minutes; add `-s` to see what it entered.
"""

import os
from collections import Counter, defaultdict
from datetime import timedelta
from random import Random

import pytest
from django.db import transaction
from hypothesis import HealthCheck, Phase, note, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from registers import models
from registers.actions.step_writer import STEP_WRITERS
from registers.common import clock
from registers.rules import next_step, terms
from registers.rules.context import clock_time, same_train
from registers.rules.steps import STEPS
from registers.state import numbers, snapshots
from tests.cast import moment
from tests.slow import slow_case
from tickets.models import TICKETS

EXAMPLES = int(os.environ.get("PLCR_MACHINE_EXAMPLES", "2"))
NUMBERED = (models.InquiryForm, models.ReplyForm, *TICKETS.values())
RECORDS = (
    *NUMBERED,
    *(models.Passage, models.TrainSignalRow, models.Remark, models.Correction),
    *(models.Message, models.Suspension, models.Finding),
)
TRAINS = ("17058", "07022", "BOXN 4412", "57474")
MINUTES = (0, 0, 0.3, 1, 1, 1, 2, 7, 45, 200, -1, -30)
# Each of these leaves a line held, or working unchecked, until its remedy is entered.
REMEDIES = ("relink", "remove_obstruction", "restore")
# What X's book may say of a passage, given what Y's says.
OUTCOMES_AT_X = {
    "arrived": {"arrived"},
    "cleared": {"cleared"},
    "refused": {"refused", "cancelled"},
    "cancelled": {"cancelled", "returned"},
    "returned": {"cancelled", "returned"},
}


def read_books():
    rows = {model: {row["id"]: row for row in model.objects.values()} for model in RECORDS}
    return rows | {"state": dict(models.Journal.objects.values_list("id", "state"))}


def check_serials(books):
    for model in NUMBERED:
        series = defaultdict(list)
        for row in books[model].values():
            if not row["printed_serial"]:
                series[row["register_id"], row["book"]].append(row["serial"])
        for serials in series.values():
            assert sorted(serials) == list(range(1, len(serials) + 1)), "a gap in the serials"


def check_agreement(books, unchecked):
    passages = books[models.Passage]
    corrections = sorted(books[models.Correction].values(), key=lambda row: row["position"])
    replaced = {c["subject"]: int(c["new"]) for c in corrections if c["field"] == "private_number"}
    disputed = {f["subject"] for f in books[models.Finding].values() if "disagree" in f["kind"]}
    remarks = books[models.Remark].values()
    written_first = {row["subject"] for row in remarks if "Written before" in row["text"]}
    answered = {row["answers"]: row for row in passages.values() if row["answers"]}
    for key, inquiry in books[models.InquiryForm].items():
        x, y = passages[key], answered.get(key)
        if x["link"] != "linked" or key in unchecked or (y and y["id"] in unchecked):
            continue
        if y is None:
            assert inquiry["asked_at"] is None, "asked with no reply open"
            continue
        reply = books[models.ReplyForm][y["id"]]
        if reply["private_number"]:
            assert same_train(inquiry["train"], reply["train"]), "the books name two trains"
        # A ticket that was written first is entered with whatever number it bears.
        if inquiry["private_number"] and key not in written_first:
            given = replaced.get(y["id"], reply["private_number"])
            assert inquiry["private_number"] == given, "the books hold two private numbers"
        if x["outcome"] in ("arrived", "refused"):
            assert y["outcome"], "X closed on the word of Y, who has not"
        # X may state that a train came back which Y has as arrived, but never silently.
        came_back = x["outcome"] in ("cancelled", "returned") and key in disputed
        if x["outcome"] and y["outcome"] and not came_back:
            assert x["outcome"] in OUTCOMES_AT_X[y["outcome"]], "the books hold two outcomes"


class Section(RuleBasedStateMachine):
    """Hypothesis chooses the shape of a shift. Its seed fills in the fields."""

    def __init__(self, cast, tally):
        super().__init__()
        self.cast, self.tally = cast, tally
        self.ends = (cast.x, cast.y)
        self.lines = cast.x.register.layout.lines
        self.start = transaction.savepoint()
        # Late on the last day of a month, so that message numbers start again.
        self.now = moment("2026-03-31 22:00")
        self.books = read_books()
        # Passages that were open when the link was given up.
        self.unchecked = set()
        self.made = set()

    def teardown(self):
        transaction.set_rollback(False)
        transaction.savepoint_rollback(self.start)

    @initialize(seed=st.integers(0, 2**32))
    def begin(self, seed):
        self.dice = Random(f"{seed} {self.lines} {self.cast.x.register.gates}")

    # One rule rather than three, since Hypothesis would leave some out of a whole example.
    @rule(turns=st.sampled_from((4, 1, 2, 3, 7, 11)), anything=st.sampled_from(list(STEPS)))
    def carry_on_then_stray(self, turns, anything):
        line = self.dice.choice(self.lines if self.chance(0.3) else self.lines[-1:])
        for _ in range(turns):
            self.take_the_next_turn(line)
        if self.chance(0.7):
            self.take_an_offered_step(line)
        if self.chance(0.4):
            self.enter(self.dice.choice(self.ends), line, anything)
        if self.chance(0.15):
            self.look_at_the_pages(line)

    def chance(self, odds):
        return self.dice.random() < odds

    def situations(self, line):
        with clock.set_to(self.now):
            return [(end, end.snapshot(line).ctx) for end in self.ends]

    def take_the_next_turn(self, line):
        choices, waits = [], []
        for end, ctx in self.situations(line):
            step = next_step.next_step(ctx)
            waits.append((step.waiting, ctx.line))
            if step.step:
                choices.append((end, step.step, 30 if step.due or ctx.line.passage else 1))
            if not ctx.on_paper:
                choices.append((end, "suspend", 1))
            choices += [(end, name, 8) for name in REMEDIES if STEPS[name].offered(ctx)]
            if ctx.stored_other_end.line(line).recent != ctx.line.recent and self.disagree(ctx):
                choices.append((end, "bring_forward", 3))
        assert choices, f"each end is waiting for the other: {waits}"
        end, action, _ = self.dice.choices(choices, [weight for *_, weight in choices])[0]
        self.enter(end, line, action, careful=self.chance(0.88))

    def disagree(self, ctx):
        ours, theirs = ctx.line, ctx.stored_other_end.line(ctx.line_name)
        listed = [[(past.train, past.pn) for past in each.recent] for each in (ours, theirs)]
        return not (ours.passage or theirs.passage) and listed[0] != listed[1]

    def take_an_offered_step(self, line):
        offered = [
            (end, step)
            for end, ctx in self.situations(line)
            for step in STEPS.values()
            if step.offered(ctx) or (step.stages and not step.check_stage(ctx))
        ]
        offered += [(e, STEPS["give_reason"]) for e in self.ends if e.snapshot().state.unexplained]
        # A step that needs a stage seldom has its chance, and one not yet seen goes first.
        weights = [
            (4 if step.stages else 1) * (1 if step.name in self.made else 10) for _, step in offered
        ]
        end, step = self.dice.choices(offered, weights)[0]
        self.enter(end, line, step.name, careful=self.chance(0.85))

    def as_spoken(self, ctx, action):
        dice, theirs = self.dice, ctx.stored_other_end.line(ctx.line_name)
        given = {
            "train": (theirs.passage and theirs.passage.train) or dice.choice(TRAINS),
            "pn": (action == "receive" and theirs.passage and theirs.passage.pn)
            or dice.randint(1, 30),
            "ticket_recovered": True,
            "train_returned": True,
            "certified_by": "Sample Maintainer",
            "supervisor": "Sample Supervisor",
            "advised": dice.sample(list(terms.ADVISED), 1),
            "already_done": self.chance(0.2),
        }
        if action in ("suspend", "change_means"):
            given["means"] = dice.choice(list(terms.MEANS))
        if action == "suspend" and self.chance(0.3):
            given["cause"] = dice.choice(list(terms.CAUSES))
        if STEPS[action].scope == "lines" and self.chance(0.5):
            given["lines"] = list(self.lines)
        if action in ("obstruct", "cancel_reply", "retract_arrival") and self.chance(0.5):
            given["reason"] = ""
        if action == "bring_forward":
            given["trains"] = [
                {"train": past.train, "pn": past.pn, "direction": past.direction}
                for past in theirs.recent
            ]
            if theirs.passage and theirs.passage.pn:
                there = theirs.passage
                running = {"train": there.train, "pn": there.pn, "direction": there.direction}
                given["in_section"] = running
        return given

    def mistake(self):
        dice = self.dice
        earlier = clock_time(self.now - timedelta(minutes=dice.choice((-20, 1, 5, 600))))
        stray = {"train": "12345", "pn": 77, "direction": dice.choice(("up", "dn"))}
        unticked = ("line_is_clear", "complete", "identity_checked", "ticket_signed", "detained")
        return dice.choice(
            (
                {"train": dice.choice(TRAINS), "pn": dice.randint(1, 30)},
                {"train": "12345", "pn": 31, "in_section": stray, "trains": [stray]},
                {"pn": dice.choice((0, 10000, "four")), "reason": "", "time": "2561"},
                {"time": earlier},
                dict.fromkeys(("ticket_recovered", "train_returned", "certified_by", *unticked)),
                {"gate_pns": {}, "supervisor": None},
                {"page": "drawn for an earlier train"},
            )
        )

    def enter(self, end, line, action, careful=True):
        self.now += timedelta(minutes=self.dice.choice(MINUTES))
        with clock.set_to(self.now):
            given = self.as_spoken(end.snapshot(line).ctx, action)
            given |= {} if careful else self.mistake()
            note(f"{self.now:%d %H:%M:%S} {end.staff.username} {line} {action} {given}")
            journalled = end.entries().count()
            result = end.do(action, line=line, expect=None, **given)
        note(f"    {result.outcome} {result.message}")
        self.tally[action, result.outcome] += 1
        before, self.books = self.books, read_books()
        if not result.accepted:
            assert result.message
            assert self.books == before, "a refusal wrote in the books"
            # A field filled in wrongly never reaches the rules, and so is not an attempt.
            refusals = [entry.refusal for entry in end.entries()[journalled:]]
            assert refusals == ([] if result.outcome == "invalid" else [result.outcome])
            return
        self.made.add(action)
        passages = self.books[models.Passage]
        still_open = {key for key, row in passages.items() if not row["closed_at"]}
        if action == "go_voice_only":
            self.unchecked |= still_open
        lines = snapshots.read_all(each.register for each in self.ends)
        held = {snapshot.ctx.passage.id for snapshot in lines if snapshot.ctx.line.passage}
        assert held == set(map(str, still_open)), "the state and the rows hold different lines"
        check_serials(self.books)
        check_agreement(self.books, self.unchecked)

    def look_at_the_pages(self, line):
        with clock.set_to(self.now):
            for end, codes in zip(self.ends, ("UPW/KMC", "KMC/UPW"), strict=True):
                for path in (f"/desk/{codes}/{line}/", f"/books/{codes}/"):
                    assert end.client.get(path).status_code == 200, path
        self.tally["pages", "ok"] += 1


def work(cast):
    tally = Counter()
    # Signed in before the first savepoint, so that no rollback signs them out.
    assert cast.x.client and cast.y.client
    run_state_machine_as_test(
        lambda: Section(cast, tally),
        settings=settings(
            max_examples=EXAMPLES,
            stateful_step_count=25,
            derandomize=True,
            database=None,
            deadline=None,
            report_multiple_bugs=False,
            # The dice make a shorter shift a different shift, so shrinking would find nothing.
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        ),
    )
    return tally


def test_the_machine_notices_a_gap_in_the_serials(cast, monkeypatch):
    take = numbers.take_serial
    monkeypatch.setattr(numbers, "take_serial", lambda *args: take(*args) and take(*args))
    with pytest.raises(AssertionError, match="a gap in the serials"):
        work(cast)


def test_the_machine_notices_books_that_disagree(cast, monkeypatch):
    def receive_another_number(writer):
        writer.fill_form(private_number=writer.input.pn + 1)

    monkeypatch.setitem(STEP_WRITERS, "receive", receive_another_number)
    with pytest.raises(AssertionError, match="two private numbers"):
        work(cast)


@pytest.mark.parametrize(
    "gates", [slow_case(None), {"UPW": ["12"], "KMC": ["14", "15"]}], ids=["bare", "gated"]
)
@pytest.mark.parametrize("lines", ["single", slow_case("triple")])
def test_the_books_stay_sound_whatever_is_entered(make_cast, lines, gates):
    tally = work(make_cast(lines=lines, gates=gates))
    refused = {outcome for _, outcome in tally} - {"ok"}
    never = [name for name in STEPS if not tally[name, "ok"]]
    print(f"{tally.total()} entries, {tally['record_arrival', 'ok']} trains; never made: {never}")
    assert tally["deliver", "ok"] and tally["record_arrival", "ok"]
    assert tally["cancel_inquiry", "ok"] and tally["pages", "ok"]
    assert {"out-of-order"} < refused
