from django.urls import include, path

from plcr.health import health
from registers.accounts import error_pages
from registers.desk import urls as desk
from registers.practice import play

handler403 = error_pages.forbidden
handler404 = error_pages.not_found
handler500 = error_pages.server_error

urlpatterns = [
    path("health/", health, name="health"),
    path("", include("registers.accounts.urls")),
    path("desk/", include(desk.patterns(after_entry=play.after_entry))),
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
