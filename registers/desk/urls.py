from django.urls import URLPattern, path

from registers.desk import handover, views

LINE = "<str:here>/<str:there>/<slug:line>/"


def patterns(after_entry: views.AfterEntry) -> list[URLPattern]:
    return [
        path("<str:here>/", views.desk, name="desk"),
        path("<str:here>/hand-over/", handover.hand_over, name="hand-over"),
        path(LINE, views.line_page, name="line"),
        path(f"{LINE}refresh/", views.refresh, name="refresh"),
        path(f"{LINE}<slug:action>/", views.step_page, {"after_entry": after_entry}, name="step"),
    ]
