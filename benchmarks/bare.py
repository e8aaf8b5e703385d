"""The baseline: a signed-in POST, through the same middleware, that commits one row."""

from django.contrib.auth.decorators import login_required
from django.db import connection, models, transaction
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import include, path

URL = "/bare/"
FORM = {"text": "A line of about the length of a remark"}


class BareRow(models.Model):
    text = models.TextField()

    class Meta:
        app_label = "benchmarks"


def make_table() -> None:
    with connection.schema_editor() as editor:
        editor.create_model(BareRow)


@login_required
def bare(request: HttpRequest) -> HttpResponse:
    with transaction.atomic():
        BareRow(text=request.POST["text"]).save()
    return HttpResponseRedirect(URL)


urlpatterns = [path("bare/", bare), path("", include("plcr.urls"))]
