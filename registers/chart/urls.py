from django.urls import path

from registers.chart import views

urlpatterns = [
    path("", views.chart_page, name="chart"),
    path("chart.pdf", views.chart_pdf, name="chart-pdf"),
    path("passages/<uuid:passage_id>/", views.passage_page, name="chart-passage"),
]
