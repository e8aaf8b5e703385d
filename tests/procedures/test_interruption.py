from registers.rules.procedures import interruption
from tests.declared import POINTLESS, Declared


def test_either_ends_interruption_stops_line_clear_until_that_end_restores(cast):
    cast.on_paper().x.do("restore", expect="out-of-order")
    cast.y.do("interrupt")
    cast.x.do("open_inquiry", expect="no-exchange")
    cast.x.do("restore")
    cast.x.do("open_inquiry", expect="no-exchange")
    cast.y.do("restore")
    cast.x.do("open_inquiry")


def take_steps(cast):
    cast.x.do("interrupt")
    cast.x.do("restore")


DECLARED = Declared(
    take_steps,
    no_control={
        interruption.not_interrupted: POINTLESS,
        interruption.something_to_restore: POINTLESS,
    },
)
