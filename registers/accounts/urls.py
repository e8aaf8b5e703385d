from django.urls import path

from registers.accounts import language_page, training, views

urlpatterns = [
    path("", views.home, name="home"),
    path("sign-in/", views.sign_in, name="sign-in"),
    path("sign-out/", views.sign_out, name="sign-out"),
    path("password/", views.change_password, name="change-password"),
    path("language/", language_page.choose, name="language"),
    path("kept/", views.kept_form, name="kept"),
    path("training/", training.choose, name="training"),
    path("training/play/", training.play, name="play"),
]
