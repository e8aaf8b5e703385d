import pytest

from registers.models import TrainSignalRow


@pytest.mark.parametrize(
    ("description", "red"),
    [
        ("Trolley", True),
        ("ट्रॉली", True),
        ("ట్రాలీ", True),
        ("Material train", True),
        ("Express", False),
        ("एक्सप्रेस", False),
    ],
)
def test_a_trolley_or_material_train_is_entered_in_red_in_any_script(cast, description, red):
    cast.x.do("ask", train="T 1", description=description)
    assert cast.x.rows(TrainSignalRow).get(kind="train").red is red
