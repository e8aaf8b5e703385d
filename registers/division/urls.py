from django.urls import path

from registers.division import format, set_aside, views
from registers.division.receiving import api

urlpatterns = [
    path("division/", views.division, name="division"),
    path("division/<str:code>/key/", views.key, name="station-key"),
    path("division/<str:code>/set-aside/", set_aside.page, name="set-aside"),
    path(format.SENDINGS_PATH, api.sendings, name="sendings"),
    path(format.REBUILD_PATH, api.rebuild, name="rebuild"),
]
