from django.urls import path

from registers.control import views

urlpatterns = [path("", views.board, name="board")]
