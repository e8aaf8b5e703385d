from django.urls import path

from registers.pairing import views

urlpatterns = [path("<str:here>/<str:there>/", views.page, name="pairing")]
