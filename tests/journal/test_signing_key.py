"""A signing key that is lost or damaged stops no train, and is never passed over in silence."""

import pytest
from django.test import Client

from registers.audit.verification import verify_register
from registers.journal import keys
from tests.cast import pair
from tests.pages import X_DESK, page


@pytest.fixture
def restart(cast, settings, tmp_path):
    """Starts the server again with the key's file as the function leaves it."""
    sound = (settings.PLCR_HOME / keys.KEY_FILE).read_text()

    def with_key(change):
        if (content := change(sound)) is not None:
            (tmp_path / keys.KEY_FILE).write_bytes(content)
        settings.PLCR_HOME = tmp_path
        return tmp_path / keys.KEY_FILE, sound

    return with_key


def obstruct(cast):
    return cast.x.client.post(f"{X_DESK}obstruct/", cast.x.posted("obstruct")).status_code


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_key_that_notepad_has_saved_is_the_same_key(cast, restart, encoding):
    restart(lambda key: f"{key}\r\n".encode(encoding))
    assert obstruct(cast) == 302
    assert verify_register(cast.x.register).ok


@pytest.mark.parametrize("length", [0, 31, 40])
def test_a_damaged_key_stops_no_entry_and_both_the_desk_and_the_monitor_say_so(
    cast, restart, length
):
    path, sound = restart(lambda key: key[:length].encode())
    assert obstruct(cast) == 302
    assert cast.x.line().obstructions
    assert "signing key is damaged" in page(cast.x, X_DESK)
    health = Client().get("/health/")
    assert (health.status_code, "signing.key" in health.text) == (503, True)
    assert path.read_text() == sound[:length]

    path.write_text(sound)
    assert "signing key" not in page(cast.x, X_DESK)
    assert Client().get("/health/").status_code == 200


def test_a_paired_desk_says_why_its_codes_have_stopped(cast, restart):
    pair(cast).on_paper().x.do("open_inquiry")
    cast.x.do("ask", train="17058")
    restart(lambda key: None)
    desk = page(cast.x, X_DESK)
    assert "no longer has the signing key" in desk
    assert "Check code" not in " ".join(cast.x.client.get(X_DESK).context["to_say"])
    refused = cast.x.do("receive", pn=25, code="123456", expect="wrong-code")
    assert "no longer has the signing key" in refused.message
