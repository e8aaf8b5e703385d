from django.urls import path

from registers.bundles import views

urlpatterns = [path("", views.bundles, name="bundles")]
