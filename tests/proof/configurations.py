"""The explorations. One search of everything at once would not fit in a test run.

All but `messages` have the whole exchange, with cancellation, withdrawal and detention. "Trouble"
adds refusal, a replaced PN, reprinting, spoiling, a ticket by hand and a train that never arrives
complete. Each is on a single line unless it says otherwise.

- `paper`: no instrument. Trouble, obstruction, total interruption and a silent gate.
- `numbers`: no instrument. Trouble, repeated PNs, bringing forward and a retracted arrival.
- `corrections`: no instrument. Trouble, and corrected train numbers.
- `instrument`: trains with and without a last stop signal ticket.
- `failed signal`: the same, with trouble and obstruction.
- `changes`: the same trains, suspension and resumption by either end, bringing forward, late entry.
- `messages`: suspension for two causes, one of which stops line clear; change of means;
  resumption. Inquiries are only opened and cancelled.
- `double line`: both lines, no instrument.
- `third line`: the UP and third lines, no instrument.

Only the first four have misheard numbers. Combinations across them are left to `tests/walk`.
"""

from tests.declared import INERT, gathered
from tests.proof.world import Configuration

PASSAGE = (
    *("open_inquiry", "open_reply", "ask", "grant", "receive", "issue", "deliver", "depart"),
    *("record_departure", "arrive", "record_arrival"),
    *("cancel_inquiry", "cancel_reply", "record_detained"),
)
TROUBLE = (
    *("replace_pn", "refuse", "record_refusal", "print_ticket", "spoil", "issue_by_hand"),
    "clear_section",
)
OBSTRUCTION = ("obstruct", "remove_obstruction")
INTERRUPTION = ("interrupt", "restore")
SUSPENSION = ("suspend", "acknowledge_suspension", "record_acknowledgement", "resume")

PAPER = Configuration("paper", (*PASSAGE, *TROUBLE, *OBSTRUCTION, *INTERRUPTION, "gate_silent"))
NUMBERS = Configuration(
    "numbers",
    (*PASSAGE, *TROUBLE, "bring_forward", "retract_arrival", "remove_obstruction"),
    keeps_last_train=True,
    keeps_last_pn=True,
)
CORRECTIONS = Configuration("corrections", (*PASSAGE, *TROUBLE, "correct"), keeps_last_train=True)
INSTRUMENT = Configuration("instrument", PASSAGE, instrument="daido", keeps_last_train=True)
SIGNAL = Configuration(
    "failed signal",
    (*PASSAGE, *TROUBLE, *OBSTRUCTION),
    instrument="daido",
    mishearing=False,
    keeps_last_train=True,
)
CHANGES = Configuration(
    "changes",
    (*PASSAGE, *SUSPENSION, "bring_forward", "late_entry"),
    instrument="daido",
    mishearing=False,
    keeps_last_train=True,
)
MESSAGES = Configuration(
    "messages",
    (*SUSPENSION, "change_means", "open_inquiry", "cancel_inquiry"),
    instrument="daido",
    causes=("instrument_failure", "traffic_block"),
)
DOUBLE = Configuration("double line", PASSAGE, layout="double", mishearing=False)
THIRD = Configuration("third line", PASSAGE, "triple", only=("up", "third"), mishearing=False)

CONFIGURATIONS = (PAPER, NUMBERS, CORRECTIONS, INSTRUMENT, SIGNAL, CHANGES, MESSAGES, DOUBLE, THIRD)

# Up to half a minute each, so they run only with the slow tests.
LARGE = (INSTRUMENT, SIGNAL, CHANGES, MESSAGES, THIRD)

NOT_EXPLORED = {
    **dict.fromkeys(("advise", "advise_resumption", "print_paper"), INERT),
    **dict.fromkeys(("test_instrument", "signal_in_error"), INERT),
    **dict.fromkeys(
        ("block_running_line", "clear_running_line"),
        "A running line is the station's, and no check of the section reads it.",
    ),
    "pass_signal": "A T/369(3b) is no authority to enter the section, and no check reads it.",
    "recover": "It follows a restore, when the books are known to be wrong.",
    **gathered("not_explored"),
}
