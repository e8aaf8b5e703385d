"""The one way to a PDF. WeasyPrint is imported late: it is slow to load, and needs Pango."""

import mimetypes
import threading
from functools import cache
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urljoin

from django.conf import settings

from tickets import typesetting

# Not a place on any network. It lets a page and its PDF name a file by the same /static/ path.
STATIC = "file:///static/"
SMALLEST = "paper/smallest.css"
FONTS, SCRIPTS = "paper/fonts.css", "paper/scripts.css"

# WeasyPrint promises no thread safety.
_lock = threading.Lock()
# True in a server that could make no PDF as it started. Its stations then use the printed books.
unavailable = False


class RenderError(Exception):
    """A PDF could not be made. The message names the cause."""


def _static_file(url: str) -> Path:
    if url.startswith(STATIC):
        for folder in settings.STATICFILES_DIRS:
            root = Path(folder).resolve()
            path = (root / unquote(url.removeprefix(STATIC))).resolve()
            if path.is_relative_to(root) and path.is_file():
                return path
    raise FileNotFoundError(f"{url} is not one of PLCR's static files")


class _Renderer:
    """WeasyPrint with its fonts loaded and its stylesheets parsed, once."""

    def __init__(self) -> None:
        try:
            import weasyprint
            from weasyprint.text.fonts import FontConfiguration
            from weasyprint.urls import FatalURLFetchingError, URLFetcher, URLFetcherResponse
        except (ImportError, OSError) as error:
            raise RenderError(
                "The PDF could not be made, because WeasyPrint or its Pango library did not "
                f"load. Install Pango, then start PLCR again. ({error})"
            ) from error

        class StaticFiles(URLFetcher):
            def fetch(self, url: str, headers: object = None) -> URLFetcherResponse:
                path = _static_file(url)
                # Windows takes its types from the registry, where .css is sometimes wrong.
                kind = "text/css" if path.suffix == ".css" else mimetypes.guess_type(path)[0]
                return URLFetcherResponse(
                    url, path.read_bytes(), {"Content-Type": kind or "application/octet-stream"}
                )

        self.weasyprint = weasyprint
        self.fetch_failed: type[BaseException] = FatalURLFetchingError
        self.fetcher = StaticFiles(fail_on_errors=True)
        self.fonts = FontConfiguration()
        self.stylesheets: dict[str, Any] = {}
        self.font_files: set[Path] = set()

    @property
    def has_its_fonts(self) -> bool:
        """Whether its font files are still there.

        WeasyPrint keeps them in the temporary folder, and says nothing if that is cleaned.
        """
        return all(path.exists() for path in self.font_files)

    def stylesheet(self, name: str) -> Any:
        if name not in self.stylesheets:
            self.stylesheets[name] = self.weasyprint.CSS(
                url=urljoin(STATIC, name), url_fetcher=self.fetcher, font_config=self.fonts
            )
            # The folder is not public. A test cleans it, and fails if WeasyPrint moves it.
            self.font_files |= set(self.fonts._folder.iterdir() if self.fonts._folder else ())
        return self.stylesheets[name]

    def print(
        self,
        html: str,
        stylesheet: str,
        fit_pages: int | None,
        options: dict[str, Any],
    ) -> bytes:
        layout = {key: options[key] for key in options.keys() & self.weasyprint.DEFAULT_OPTIONS}

        fonts = (_static_file(urljoin(STATIC, name)) for name in (FONTS, SCRIPTS))
        html, has_scripts = typesetting.prepared(html, *fonts)

        def lay_out(*names: str) -> Any:
            page = self.weasyprint.HTML(string=html, base_url=STATIC, url_fetcher=self.fetcher)
            sheets = [self.stylesheet(name) for name in (*names, *[SCRIPTS] * has_scripts)]
            return page.render(stylesheets=sheets, font_config=self.fonts, **layout)

        try:
            document = lay_out(stylesheet)
            if fit_pages and len(document.pages) > fit_pages:
                document = lay_out(stylesheet, SMALLEST)
            return document.write_pdf(**options, finisher=_ask_for_one_side)
        except self.fetch_failed as error:
            # It is a BaseException, which would pass every handler and end the server's thread.
            raise RenderError(f"The PDF could not be made: {error.__cause__ or error}.") from error


def _ask_for_one_side(document: Any, pdf: Any) -> None:
    """Asks the printer not to put a ticket's two copies, or two forms, on one sheet."""
    import pydyf

    pdf.catalog.setdefault("ViewerPreferences", pydyf.Dictionary())["Duplex"] = "/Simplex"


@cache
def _renderer() -> _Renderer:
    return _Renderer()


def render_pdf(
    html: str,
    stylesheet: str,
    *,
    fit_pages: int | None = None,
    **write_pdf_options: Any,
) -> bytes:
    """A PDF of this HTML. `stylesheet` names a static file, such as `paper/ticket.css`.

    A paper that overruns `fit_pages` is set again in the smallest type. It is never cut.
    Call it outside any transaction, since it may wait for another document.
    """
    with _lock:
        try:
            for _ in range(2):
                if not _renderer().has_its_fonts:
                    _renderer.cache_clear()
                pdf = _renderer().print(html, stylesheet, fit_pages, write_pdf_options)
                if _renderer().has_its_fonts:
                    return pdf
            raise RenderError(
                "The PDF could not be made: its fonts vanish from the temporary folder."
            )
        except RenderError:
            raise
        except Exception as error:
            # WeasyPrint may have been left half way through loading something.
            _renderer.cache_clear()
            raise RenderError(f"The PDF could not be made: {error!r}.") from error
