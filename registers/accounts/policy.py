"""The content security policy's one exception."""

from csp.middleware import CSPMiddleware
from django.http import HttpRequest, HttpResponseBase


class ContentPolicy(CSPMiddleware):
    def process_response(
        self, request: HttpRequest, response: HttpResponseBase
    ) -> HttpResponseBase:
        # A browser may apply a PDF's policy to its own viewer, which is an embedded object.
        if response.get("Content-Type") == "application/pdf":
            response["Content-Security-Policy"] = "frame-ancestors 'none'"
        return super().process_response(request, response)
