from django.urls import path

from registers.books import cautions, papers, views

REGISTER = "<str:here>/<str:there>/"

urlpatterns = [
    path("<str:here>/", views.first_register, name="books"),
    path("<str:here>/failures/", views.failure_register, name="failures"),
    path("<str:here>/failures.pdf", views.failure_register, {"printed": True}, name="failures-pdf"),
    path("<str:here>/cautions/", cautions.caution_register, name="cautions"),
    path(REGISTER, views.register_page, name="register"),
    path(f"{REGISTER}register.pdf", views.register_pdf, name="register-pdf"),
    path(f"{REGISTER}forms.pdf", papers.closed_forms, name="closed-forms"),
    path(f"{REGISTER}forms/<uuid:passage>.pdf", papers.form, name="form"),
    path(f"{REGISTER}tickets/<uuid:ticket_id>.pdf", papers.ticket, name="ticket"),
    path(f"{REGISTER}messages/<uuid:message_id>.pdf", papers.message, name="message"),
]
