from django.urls import include, path

from registers.audit import blocks, findings, overview, passage

urlpatterns = [
    path("", overview.overview, name="overview"),
    path("findings/", findings.finding_list, name="findings"),
    path("findings/<uuid:finding_id>/", findings.finding_page, name="finding"),
    path("passages/<uuid:passage_id>/", passage.passage_page, name="passage"),
    path("blocks/", blocks.block_list, name="blocks"),
    path("blocks/<uuid:block_id>/", blocks.block_page, name="block"),
    path("", include("registers.audit.reports.urls")),
    path("", include("registers.audit.search.urls")),
    path("", include("registers.audit.verification.urls")),
    path("", include("registers.audit.retention.urls")),
    path("", include("registers.audit.dossier.urls")),
]
