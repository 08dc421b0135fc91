"""Downloads as a run meets them. Every request goes to a loopback port of the test's own."""

import hashlib
import http.server
import threading

import pytest
from workflow.projects import AWKWARD

from geoseir.project import SHIPPED

MATRIX = (SHIPPED / "resources/published/contacts_switzerland.csv").read_bytes()
CONTACTS = "results/tiny/inputs/contacts.csv"


class Handler(http.server.BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.send_response(200)
        self.send_header("Content-Length", str(len(MATRIX)))
        self.end_headers()

    def do_GET(self):
        self.do_HEAD()
        self.wfile.write(MATRIX)


@pytest.fixture
def served(fresh):
    """The project, with the contact matrix as its only source, on a local server."""
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        row = f"own/matrix.csv,{hashlib.sha256(MATRIX).hexdigest()},http://127.0.0.1:{server.server_port}/m,us,none"
        fresh.write("resources/sources.csv", f"file,sha256,url,publisher,terms\n{row}\n")
        fresh.change({"contacts": {"file": "source:own/matrix.csv"}})
        yield fresh
        server.shutdown()


def test_without_network_or_mirror_geneva_says_what_is_missing(fresh):
    message = fresh.refusal()
    for words in ("geneva/N26E39.tif", "MUestimates_home_1.xlsx", str(fresh.root / "resources/downloads"), "`demo`"):
        assert words in message


def test_a_download_shows_its_progress_and_outlasts_an_engine_edit(served):
    code = "src/geoseir/inputs/download.py"
    served.write(code, served.read(code) + "\nPROGRESS_EVERY_S = 0\n")
    assert "own/matrix.csv: 0.0 of 0.0 MB" in served.run(CONTACTS)
    assert (served.root / "resources/downloads/own/matrix.csv").read_bytes() == MATRIX
    served.edit_code("engine/epidemic.py")
    assert "Nothing to be done" in served.run("--dry-run", CONTACTS)


def test_the_mirror_key_comes_before_the_network(served):
    served.write(f"{AWKWARD}/own/matrix.csv", MATRIX.decode())
    assert f"taken from {AWKWARD}/own/matrix.csv" in served.run(CONTACTS, "--config", f"mirror={AWKWARD}")
    assert (served.root / "resources/downloads/own/matrix.csv").read_bytes() == MATRIX
