from django.urls import path

from registers.audit.verification import views

urlpatterns = [path("verify/", views.verify, name="verify")]
