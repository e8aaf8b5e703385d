from django.urls import path

from registers.jobs import views

urlpatterns = [
    path("", views.listing, name="jobs"),
    path("<uuid:job_id>/", views.page, name="job"),
    path("<uuid:job_id>/<int:part>/", views.download, name="job-file"),
]
