from django.urls import include, path

from plcr.health import health
from registers.desk import urls as desk
from registers.practice import play

urlpatterns = [
    path("health/", health, name="health"),
    path("", include("registers.accounts.urls")),
    path("desk/", include(desk.patterns(after_entry=play.answer))),
    path("practice/", include("registers.practice.urls")),
    path("audit/", include("registers.audit.urls")),
    path("control/", include("registers.control.urls")),
    path("chart/", include("registers.chart.urls")),
    path("books/", include("registers.books.urls")),
    path("pairing/", include("registers.pairing.urls")),
    path("bundles/", include("registers.bundles.urls")),
    path("api/v1/", include("registers.feed.urls")),
    path("", include("registers.division.urls")),
    path("jobs/", include("registers.jobs.urls")),
    path("setup/", include("registers.setup.urls")),
]
