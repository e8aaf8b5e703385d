"""The two addresses that stations post to. A signature takes the place of a sign-in."""

import io
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from http import HTTPStatus

import msgspec
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from registers.accounts import access
from registers.bundles.format import BundleError
from registers.division import format
from registers.division.receiving import admission, history
from registers.division.receiving.admission import Admitted, Refused
from registers.division.receiving.receiving import Receiving

Answer = Callable[[Admitted], HttpResponseBase]


def _admitted(request: HttpRequest, name: str) -> Admitted:
    try:
        body = request.read(format.LARGEST + 1)
        if len(body) > format.LARGEST:
            too_large = f"A sending may be up to {format.LARGEST >> 20} MB."
            raise Refused(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, too_large)
        return admission.admit(format.Sending(io.BytesIO(body), name))
    except (BundleError, Refused):
        # Counted only once refused, so that a stranger cannot shut out a station beside him.
        admission.count(f"address-{request.META.get('REMOTE_ADDR')}", admission.MOST_REFUSALS)
        raise


def _signed_as(name: str) -> Callable[[Answer], access.View]:
    def decorate(answer: Answer) -> access.View:
        @wraps(answer)
        def view(request: HttpRequest) -> HttpResponseBase:
            try:
                return answer(_admitted(request, name))
            except BundleError as error:
                return JsonResponse({"error": str(error)}, status=HTTPStatus.BAD_REQUEST)
            except Refused as error:
                later = error.status == HTTPStatus.TOO_MANY_REQUESTS
                headers = {"Retry-After": str(admission.WINDOW_SECONDS)} if later else {}
                return JsonResponse({"error": str(error)}, status=error.status, headers=headers)

        return access.public(csrf_exempt(require_POST(view)))

    return decorate


@_signed_as(format.SENDING)
def sendings(sent: Admitted) -> HttpResponseBase:
    receipt = msgspec.json.encode(Receiving(sent).receipt())
    return HttpResponse(receipt, content_type="application/json")


@_signed_as(format.REBUILD)
def rebuild(sent: Admitted) -> HttpResponseBase:
    with ExitStack() as unless_sent:
        file = unless_sent.enter_context(tempfile.TemporaryFile())
        history.write(sent, file)
        file.seek(0)
        unless_sent.pop_all()
    return FileResponse(file, content_type="application/octet-stream")
