"""The desk in a made-up language, whose catalogue is all that `makemessages` finds."""

import json
import re
import shutil
from contextlib import chdir

import pytest
from django.conf import settings as django_settings
from django.core.management import call_command
from django.test import override_settings
from django.utils import translation

from registers.models import Entry, Finding, Message, Remark, TrainSignalRow
from tests.audit.full_books import undone
from tests.cast import PASSAGE
from tests.pages import X_DESK, Y_DESK, page, words

pytestmark = pytest.mark.skipif(not shutil.which("msgfmt"), reason="GNU gettext is absent")

LANGUAGE = "hi"
# Names, what is typed, and the number in words, which stays as the ticket prints it.
NOT_OURS = re.compile(
    r"Uppalavai|Kamareddi|UPW|KMC|PLCR|Sample [A-Za-z]+|Express|Alt\+.|T/[A-D]|twenty.five|UP \d+"
)
KEPT = re.compile(r"(\{\w+\}|%\(\w+\)s|<[^>]+>|\\.)|[A-Za-z]")


def without_letters(text):
    return KEPT.sub(lambda found: found[1] or "क", text)


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    folder = tmp_path_factory.mktemp("locale")
    for name in ("registers", "templates"):
        shutil.copytree(
            django_settings.ASSETS / name,
            folder / name,
            ignore=shutil.ignore_patterns("__pycache__"),
        )
    (folder / "locale").mkdir()
    with chdir(folder), override_settings(LOCALE_PATHS=[folder / "locale"]):
        call_command("makemessages", locale=[LANGUAGE], no_wrap=True, verbosity=0)
        file = folder / "locale" / LANGUAGE / "LC_MESSAGES" / "django.po"
        filled = re.sub(
            r'(?m)^msgid "(.+)"\nmsgstr ""',
            lambda found: f'msgid "{found[1]}"\nmsgstr "{without_letters(found[1])}"',
            file.read_text("utf-8"),
        )
        file.write_text(filled, "utf-8")
        call_command("compilemessages", locale=[LANGUAGE], verbosity=0)
    return folder / "locale"


@pytest.fixture
def cast(make_cast, catalogue, settings, at_ten):
    settings.LOCALE_PATHS = [catalogue]
    return make_cast(gates={"UPW": ["204"], "KMC": ["207"]})


def work_a_train(cast):
    """Through the pages, with a refusal and a mistyped field. Yields all that is shown."""

    def post(master, action, **given):
        desk = X_DESK if master is cast.x else Y_DESK
        data = master.posted(action, **{"train": "17058", "pn": 25, **given})
        yield words(master.client.post(f"{desk}{action}/", data, follow=True))
        yield from (page(cast.x, X_DESK), page(cast.y, Y_DESK))

    yield from post(cast.x, "suspend")
    yield from post(cast.y, "acknowledge_suspension")
    yield from post(cast.x, "record_acknowledgement")
    for action, end in PASSAGE.items():
        master = cast.x if end == "X" else cast.y
        if action == "grant":
            yield from post(master, action, line_is_clear=False)
        if action == "receive":
            yield from post(master, action, pn="0")
            yield from post(master, action, pn=26)
        yield from post(master, action)
        for offer in master.client.get(X_DESK if master is cast.x else Y_DESK).context[
            "primary_actions"
        ]:
            yield page(master, offer.url)
    yield from post(cast.y, "obstruct", reason="")
    yield from post(cast.x, "open_inquiry")
    yield page(cast.x, "/desk/UPW/hand-over/")


def records():
    texts = [
        sorted(model.objects.values_list("text", flat=True))
        for model in (TrainSignalRow, Remark, Message, Finding)
    ]
    refused = Entry.objects.exclude(refusal="").values_list("content", flat=True)
    return texts, sorted(json.loads(content)["detail"]["message"] for content in refused)


def test_a_train_on_paper_shows_no_english_and_leaves_the_same_records(cast):
    cast.x.client.get(X_DESK), cast.y.client.get(Y_DESK)
    with undone():
        assert "Line is clear for train 17058" in " ".join(work_a_train(cast))
        in_english = records()
    with translation.override(LANGUAGE):
        shown = " ".join(work_a_train(cast))
    assert set(re.findall("[A-Za-z]{2,}[A-Za-z ]*", NOT_OURS.sub("", shown))) == set()
    assert records() == in_english
    assert len(in_english[1]) == 3


def test_a_gates_private_number_is_withheld_in_any_language(cast):
    with translation.override(LANGUAGE):
        cast.up_to("deliver", pn=25)
        cast.x.do("spoil", ticket_recovered=True)
        cast.x.do("issue", gate_pns={"204": 8642})
        assert "8642" in page(cast.x, "/books/UPW/KMC/")
        assert "8642" not in page(cast.supervisor, "/books/UPW/KMC/")
