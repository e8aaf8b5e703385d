"""The models, gathered from their modules."""

from importlib import import_module
from pkgutil import iter_modules

from registers.models.block import Block, Unit
from registers.models.caution import Caution, CautionOrder
from registers.models.contact import Conflict, Contact
from registers.models.control import Acknowledgement, TakeOver
from registers.models.feed import FeedItem, FeedPosition, FeedToken
from registers.models.finding import Finding
from registers.models.forms import InquiryForm, ReplyForm
from registers.models.installation import Installation
from registers.models.job import Job, JobChunk, JobFile
from registers.models.journal import Disposed, Entry, Journal, SerialGap
from registers.models.network import Register, Section, Station, Train
from registers.models.passage import Correction, Passage, Remark
from registers.models.red_forms import MessengerAuthority, SingleLineAuthority
from registers.models.retention import Certificate, DivisionHold, Hold
from registers.models.review import Review, SetAside
from registers.models.signal_authority import SignalAuthority
from registers.models.staff import Role, Staff
from registers.models.suspension import Message, Suspension
from registers.models.tsr import TrainSignalRow

__all__ = [
    "Acknowledgement",
    "Block",
    "Caution",
    "CautionOrder",
    "Certificate",
    "Conflict",
    "Contact",
    "Correction",
    "Disposed",
    "DivisionHold",
    "Entry",
    "FeedItem",
    "FeedPosition",
    "FeedToken",
    "Finding",
    "Hold",
    "InquiryForm",
    "Installation",
    "Job",
    "JobChunk",
    "JobFile",
    "Journal",
    "Message",
    "MessengerAuthority",
    "Passage",
    "Register",
    "Remark",
    "ReplyForm",
    "Review",
    "Role",
    "Section",
    "SerialGap",
    "SetAside",
    "SignalAuthority",
    "SingleLineAuthority",
    "Staff",
    "Station",
    "Suspension",
    "TakeOver",
    "Train",
    "TrainSignalRow",
    "Unit",
]

# A new module of models needs no line above.
for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
