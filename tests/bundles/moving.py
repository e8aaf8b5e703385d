"""Exporting a bundle, and taking one in."""

import io

from registers.bundles import exporting
from registers.bundles.importing import import_bundle
from registers.common import clock
from registers.models import (
    Station,
)
from tests.cast import moment


def export(code="UPW", at="23:00"):
    file = io.BytesIO()
    with clock.set_to(moment(at)):
        exporting.export(Station.objects.get(code=code), file)
    return file.getvalue()


def take(data, trust=True, **more):
    return import_bundle(io.BytesIO(data), trust=trust, **more)
