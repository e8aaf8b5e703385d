"""Messages for the next page, which may be another person's, or one that is not translated."""

from collections.abc import Iterator
from typing import Any

import msgspec
from django.conf import settings
from django.contrib.messages.storage.base import Message
from django.contrib.messages.storage.cookie import CookieStorage

from registers.rules.text import Text, packed, unpacked

# The tag of a message whose words are for the telephone.
TO_SAY = "to-say"
_PACKED = "packed "


class Messages(CookieStorage):
    """Keeps marked words translatable, so that the page which shows them decides the language."""

    cookie_name = f"{settings.PLCR_COOKIES}-messages"

    def add(self, level: int, message: Any, extra_tags: str | None = "") -> None:
        if isinstance(message, Text):
            message = msgspec.json.encode(packed(message)).decode()
            extra_tags = _PACKED + (extra_tags or "")
        super().add(level, message, extra_tags)

    def __iter__(self) -> Iterator[Message]:
        for each in super().__iter__():
            tags = each.extra_tags or ""
            if tags.startswith(_PACKED):
                words = unpacked(msgspec.json.decode(each.message))
                each = Message(each.level, words, tags.removeprefix(_PACKED))
            yield each
