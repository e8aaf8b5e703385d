"""A drill's actions that are not in the table of steps, such as an official's.

Listing one here is all that the reader and the runner need. It is called with the drill's clock
set, and answers with a `Result` whose `made["time"]`, if any, is the time as booked.
"""

from collections.abc import Callable

from registers.actions import Result
from registers.drill.script import DrillStep
from registers.drill.stage import Stage

OTHER_ACTIONS: dict[str, Callable[[Stage, DrillStep], Result]] = {}
