"""The forms that bear a serial."""

from typing import Any

from registers.models import InquiryForm, ReplyForm
from tickets.models import DownTicket, UpTicket

NUMBERED: tuple[Any, ...] = (InquiryForm, ReplyForm, UpTicket, DownTicket)
