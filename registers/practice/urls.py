from django.urls import path

from registers.practice import views

urlpatterns = [
    path("", views.choose, name="practice"),
    path("start/", views.start, name="practice-start"),
    path("start-anywhere/", views.start_anywhere, name="practice-anywhere"),
    path("ring-again/", views.ring_again, name="practice-ring"),
    path("stop/", views.stop, name="practice-stop"),
    path("result/", views.result, name="practice-result"),
]
