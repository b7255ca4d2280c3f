"""The browser that the tests of the site use, and the server from which it reads."""

import contextlib
import http.server
import os
import shutil
import threading

import pytest
from playwright.sync_api import sync_playwright

SUB_PATH = "/courses/reliability/"
BROWSERS = [
    "chromium",
    "chromium-browser",
    "google-chrome",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
]


def find_chromium():
    names = [os.environ["CHROMIUM"]] if "CHROMIUM" in os.environ else BROWSERS
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
    return stop("The site's test needs Chromium or Chrome: install one, or set CHROMIUM to it.")


@contextlib.contextmanager
def chromium():
    """Chromium, cut off from everything but loopback."""
    path = find_chromium()
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*offline, "--disable-gpu"])


@contextlib.contextmanager
def serving(folder):
    """Serve a folder from a sub-path on loopback, and give its address."""

    class Handler(http.server.SimpleHTTPRequestHandler):
        def translate_path(self, path):
            inside = path.startswith(SUB_PATH)
            return super().translate_path(path.removeprefix(SUB_PATH)) if inside else ""

        def log_message(self, *args):
            pass

    def handler(*args):
        return Handler(*args, directory=folder)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}{SUB_PATH}"
        finally:
            server.shutdown()
