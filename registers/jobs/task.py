"""What a kind of long work must say of itself."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import IO, Any, ClassVar, NamedTuple
from uuid import UUID

import msgspec

from registers.models import Job, Staff

PDF = "application/pdf"
_KINDS: dict[str, type["Task"]] = {}


class Failed(Exception):
    """The work cannot be done. The message is for whoever asked for it."""


class Output(NamedTuple):
    name: str
    content_type: str
    # Whoever takes the output closes it.
    file: IO[bytes]


@contextmanager
def output_file() -> Iterator[IO[bytes]]:
    """A temporary file for an `Output`. It is rewound once written, or closed on a failure."""
    with ExitStack() as on_failure:
        file = on_failure.enter_context(tempfile.TemporaryFile())
        yield file
        file.seek(0)
        on_failure.pop_all()


@dataclass
class Working:
    """What a task is given for one part of its work."""

    staff: Staff
    # Told how much of the part is done, from 0 to 1. It raises once the work is no longer wanted.
    watch: Callable[[float], None]
    part: int = 1
    # Plain JSON values, kept from one part to the next, and shown by the task's template.
    result: dict[str, Any] = field(default_factory=dict)
    upload: IO[bytes] | None = None
    job: UUID | None = None
    # Called before work that must not be left half done. It raises if that is no longer wanted.
    forbid_cancelling: Callable[[], None] = lambda: None


class Task(msgspec.Struct):
    """A kind of long work.

    A subclass's fields are what was asked for. They are stored, so another server can go on.
    """

    # Shows `result` on the job's page, if there is more to it than files.
    template: ClassVar[str] = ""

    def __init_subclass__(cls) -> None:
        _KINDS[cls.__name__] = cls

    @property
    def title(self) -> str:
        raise NotImplementedError

    @property
    def short(self) -> bool:
        return False

    @property
    def parts(self) -> int:
        """How many parts there are. A finished one is never redone, even if its server is lost."""
        return 1

    def stations(self, staff: Staff) -> list[str]:
        """The codes of the stations whose records it reads."""
        raise NotImplementedError

    def do(self, work: Working) -> Output | None:
        raise NotImplementedError


def task_of(job: Job) -> Task:
    if job.kind not in _KINDS:
        raise Failed("Another release of PLCR was asked for this. Ask for it again.")
    return msgspec.json.decode(job.task, type=_KINDS[job.kind])
