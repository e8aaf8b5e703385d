from django.urls import path

from registers.audit.search import views

urlpatterns = [
    path("search/", views.search, name="search"),
    path("search/passages.csv", views.export, {"kind": "csv"}, name="search-csv"),
    path("search/passages.xlsx", views.export, {"kind": "xlsx"}, name="search-xlsx"),
]
