"""Serve a portfolio's reports beside the UI, since a browser follows no link to a local file."""

import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

from travel_pipeline.portfolio import Portfolio
from travel_pipeline.store.fingerprint import fingerprint

LOOPBACK = "127.0.0.1"
PORTS = range(20_000, 30_000)


def report_address(portfolio: Portfolio, vision: str) -> str:
    """It follows from the folder alone, so that a run made before the UI starts can link to it."""
    port, key = _place(portfolio)
    return f"http://{LOOPBACK}:{port}/{key}/{vision}/report.html"


def _place(portfolio: Portfolio) -> tuple[int, str]:
    key = fingerprint(str(portfolio.root.resolve()))[:12]
    return PORTS[int(key, 16) % len(PORTS)], key


@contextmanager
def serving_reports(portfolio: Portfolio) -> Iterator[None]:
    """Each vision's `report.html` and nothing else, to this machine only."""
    port, key = _place(portfolio)

    class Reports(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            asked = re.fullmatch(rf"/{key}/([0-9]{{4}}-[0-9]{{2}}/report\.html)", self.path)
            # A web page could otherwise read it, under a name of its own that leads here.
            local = self.headers["Host"] == f"{LOOPBACK}:{port}"
            if not (asked and local and (page := portfolio.results / asked[1]).is_file()):
                self.send_error(404, "This portfolio has no such report")
                return
            self.send_response(200)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Cache-Control", "no-store")
            self.end_headers()
            self.wfile.write(page.read_bytes())

        def log_message(self, format: str, *args: object) -> None:
            pass

    try:
        server = ThreadingHTTPServer((LOOPBACK, port), Reports)
    except OSError:
        print(f"Port {port} is taken, so the UI's links to reports may not open.", file=sys.stderr)
        yield
        return
    with server:
        Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()
