from django.apps import apps

from registers.journal.tables import record_models
from registers.paper.printed_forms import authorities, kept_by_sender_of, printed_forms
from registers.rules.steps import STEPS


def test_every_model_with_a_form_name_is_registered_and_journalled():
    named = {model for model in apps.get_models() if hasattr(model, "form_name")}
    assert {model.form_name for model in named} >= {f"T/{letter} 1425" for letter in "ABCD"}
    assert named == set(printed_forms()) <= set(record_models())


def test_a_declaration_names_real_columns_and_steps():
    for model in printed_forms():
        columns = {field.name for field in model._meta.fields}
        assert {model.dated_by, *model.signed_by, *model.secret_columns} <= columns, model
    assert {model.print_step for model in authorities()} <= set(STEPS)


def test_an_ends_books_have_a_name_and_a_recovery_field_each():
    for direction in ("up", "dn"):
        kept = kept_by_sender_of(direction)
        assert (
            len({m.recovery_field for m in kept}) == len({m.form_name for m in kept}) == len(kept)
        )
