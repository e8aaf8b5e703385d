from django.urls import path

from registers.audit.dossier import views

urlpatterns = [
    path("dossier/", views.dossier_page, name="dossier"),
    path("dossier.pdf", views.dossier_pdf, name="dossier-pdf"),
]
