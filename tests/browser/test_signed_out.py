import pytest
from django.contrib.sessions.models import Session

from tests.cast import PASSWORD, Cast
from tests.pages import X_DESK


@pytest.mark.slow
def test_an_sm_signed_out_while_typing_is_told_and_loses_nothing(seat):
    cast = Cast()
    cast.up_to("ask")
    x = seat(cast.x, f"{X_DESK}ask/")
    x.page.fill("#work [name=train]", "17058")
    x.page.fill("#work [name=description]", "Express")
    Session.objects.all().delete()
    cast.y.do("note")
    x.sees("You are signed out", "#offline")
    assert x.page.input_value("#work [name=train]") == "17058"
    x.enter()
    x.sees("What you typed is kept")
    x.enter(f"upw\t{PASSWORD}")
    x.sees("Not entered yet")
    assert not cast.x.line().passage.train
    x.enter(" ")
    assert cast.x.line().passage.train == "17058"
