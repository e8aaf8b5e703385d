from django.urls import include, path

from registers.setup.pages import ends, keeping, log, railway, sections, staff, stations, tokens

urlpatterns = [
    path("", railway.front, name="setup"),
    path("division/", railway.become_division, name="setup-division"),
    path("railway/", railway.edit, name="setup-railway"),
    path("stations/", stations.listing, name="setup-stations"),
    path("stations/new/", stations.edit, name="setup-new-station"),
    path("stations/<uuid:pk>/", stations.edit, name="setup-station"),
    path("stations/keep-here/", keeping.keep, name="setup-keep"),
    path("stations/stop-keeping-here/", keeping.undo, name="setup-stop-keeping"),
    path("sections/", sections.listing, name="setup-sections"),
    path("sections/new/", sections.add, name="setup-new-section"),
    path("sections/<uuid:pk>/", sections.edit, name="setup-section"),
    path("sections/<uuid:pk>/link/", sections.link, name="setup-link"),
    path("ends/<uuid:pk>/", ends.edit, name="setup-end"),
    path("staff/", staff.listing, name="setup-staff"),
    path("staff/reviewed/", staff.reviewed, name="setup-staff-reviewed"),
    path("staff/new/", staff.edit, name="setup-new-person"),
    path("staff/<uuid:pk>/", staff.edit, name="setup-person"),
    path("staff/<uuid:pk>/password/", staff.reset_password, name="setup-password"),
    path("staff/<uuid:pk>/successor/", staff.name_successor, name="setup-successor"),
    path("tokens/", tokens.listing, name="setup-tokens"),
    path("tokens/<uuid:pk>/revoke/", tokens.revoke, name="setup-revoke-token"),
    path("log/", log.log, name="setup-log"),
    path("import/", include("registers.setup.importing.urls")),
]
