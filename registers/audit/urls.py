from django.urls import include, path

urlpatterns = [
    path("", include("registers.audit.search.urls")),
    path("", include("registers.audit.verification.urls")),
    path("", include("registers.audit.retention.urls")),
    path("", include("registers.audit.dossier.urls")),
]
