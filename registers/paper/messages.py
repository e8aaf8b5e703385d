"""A numbered message on paper, for signing."""

from django.template.loader import render_to_string

from registers.models import Message
from registers.paper.forms import STYLESHEET
from tickets.pdf import render_pdf


def message_pdf(message: Message) -> bytes:
    return render_pdf(render_to_string("paper/messages.html", {"message": message}), STYLESHEET)
