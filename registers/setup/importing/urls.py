from django.urls import path

from registers.setup.importing import views

urlpatterns = [
    path("", views.import_page, name="import"),
    path("template/", views.template, name="import-template"),
]
