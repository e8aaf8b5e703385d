from django.urls import path

from registers.audit.reports import views

urlpatterns = [
    path("reports/", views.report_list, name="reports"),
    path("reports/<uuid:working_id>/", views.report_page, name="report"),
    path("reports/<uuid:working_id>.pdf", views.report_pdf, name="report-pdf"),
]
