from django.urls import path

from registers.feed import views

urlpatterns = [
    path("movements", views.movements, name="movements"),
    path("openapi.json", views.description, name="openapi"),
]
