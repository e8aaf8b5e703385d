from django.urls import path

from registers.audit.retention import views

STATION = "retention/<str:code>/"
CERTIFICATE = f"{STATION}certificates/<uuid:disposal>"

urlpatterns = [
    path("retention/", views.overview, name="retention"),
    path(STATION, views.station_page, name="station-retention"),
    path(f"{STATION}release/", views.release, name="release-hold"),
    path(f"{STATION}disposal/", views.disposal, name="disposal"),
    path(f"{CERTIFICATE}/", views.certificate, name="certificate"),
    path(f"{CERTIFICATE}.pdf", views.certificate, {"printed": True}, name="certificate-pdf"),
]
