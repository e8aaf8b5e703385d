from django.urls import path

from registers.control import views

urlpatterns = [
    path("", views.board, name="board"),
    path("news/", views.news, name="board-news"),
    path("take-over/", views.take_over, name="take-over-control"),
    path("acknowledge/", views.acknowledge, name="acknowledge-failure"),
    path("acknowledgements/", views.acknowledgements, name="acknowledgements"),
]
