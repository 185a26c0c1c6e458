"""Against a server on loopback. The upstream of the test's data set is that server too."""

import gzip
import hashlib
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest

from opmax import OpmaxError, load_network
from opmax.datasets import cache, catalog
from opmax.datasets.download import TransferFailed
from tests.conftest import cli, refused, write

FILE = gzip.compress(b"1,2,10\n2,3,-5\n", mtime=0)
CHECKSUM = hashlib.sha256(FILE).hexdigest()
CACHED = Path("cache/toy.csv.gz")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        act = self.server.script.pop(0) if self.server.script else "whole"
        if act in ("404", "503"):
            return self.send_error(int(act))
        if act == "latin-1 redirect":
            self.send_response(302)
            self.send_header("Location", "/caf\xe9")
            return self.end_headers()
        if act.startswith("later "):
            self.send_response(429)
            self.send_header("Retry-After", act.removeprefix("later "))
            return self.end_headers()
        body = {
            "twice": gzip.compress(FILE),
            "page": b"<html>Sign in</html>",
            "wrong": FILE[::-1],
        }.get(act, FILE)
        self.send_response(200)
        self.send_header("Content-Length", len(body))
        if act in ("encoded", "mistyped", "twice"):
            self.send_header("Content-Type", "application/gzip" if act == "encoded" else "text/csv")
            self.send_header("Content-Encoding", "gzip")
        self.end_headers()
        self.wfile.write(body[:10])
        time.sleep({"stall": 1, "slow": 0.5}.get(act, 0))
        return None if act in ("cut", "stall") else self.wfile.write(body[10:])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.script, server.asked, server.url = [], [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        toy = catalog.Dataset("A toy", "nobody", f"{server.url}/up/toy.csv.gz", (CHECKSUM,))
        monkeypatch.setitem(catalog.DATASETS, "toy", toy)
        monkeypatch.setattr(cache, "PAUSES", (0, 0, 0))
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        yield server
        server.shutdown()


def test_a_file_is_fetched_once_listed_and_described(server):
    assert ["toy", "no"] in [line.split()[:2] for line in cli("data list").stdout.splitlines()]
    assert "3 nodes, 2 edges, 1 negative; divided the weights by 10" in cli("data fetch toy").stdout
    assert CHECKSUM in cli("data info").stdout
    assert ["toy", "yes"] in [line.split()[:2] for line in cli("data list").stdout.splitlines()]
    assert server.asked == ["/up/toy.csv.gz"]


CAUSES = {
    "cut": "cut short",
    "stall": "no answer",
    "page": "web page",
    "wrong": "checksum",
    "503": "HTTP 503",
}


@pytest.mark.parametrize("fault", CAUSES)
def test_a_fault_is_retried_and_then_named(fault, server, monkeypatch):
    monkeypatch.setenv("OPMAX_TIMEOUT", "0.4" if fault == "stall" else "20")
    server.script = [fault] * 4
    message = refused("data fetch toy")
    for part in (CAUSES[fault], f"{server.url}/up/toy.csv.gz", str(CACHED.resolve())):
        assert part in message
    assert len(server.asked) == 3
    assert [path.name for path in Path("cache").iterdir() if path.suffix != ".lock"] == []
    cli("data fetch toy")
    assert CACHED.read_bytes() == FILE


def test_a_refused_connection(server):
    server.shutdown()
    server.server_close()
    config = write("c.yaml", "problem: iop\ndatasets: [toy]\n")
    assert "no connection" in refused("run", config)
    assert not Path("results").exists()


def test_the_servers_wish_for_a_pause_is_kept_or_passed_on(server, monkeypatch):
    pauses = []
    monkeypatch.setattr(cache, "time", SimpleNamespace(sleep=pauses.append))
    server.script = ["later Fri, 01 Jan 2100 00:00:00 GMT", "later 7"]
    assert "asks for a pause of" in refused("data fetch toy")
    cli("data fetch toy")
    assert (max(pauses), len(server.asked)) == (7, 3)


def test_a_bad_certificate_bundle_is_named(server, monkeypatch):
    secure = catalog.Dataset("", "", f"{server.url.replace('http', 'https')}/toy.csv.gz", ())
    monkeypatch.setitem(catalog.DATASETS, "toy", secure)
    for bundle in ("lost.pem", write("empty.pem", "not a certificate")):
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(bundle))
        assert f"REQUESTS_CA_BUNDLE is {bundle}" in refused("data fetch toy")


@pytest.mark.parametrize("act", ["encoded", "mistyped", "twice"])
def test_packing_that_is_called_an_encoding_is_kept(act, server):
    server.script = [act] * 3
    cli("data fetch toy")
    assert CACHED.read_bytes() == FILE


def test_a_damaged_copy_is_noticed_and_replaced(server):
    write(CACHED, FILE[:-1])
    assert "damaged" in cli("data list").stdout
    assert "damaged" in cli("rank toy").stderr
    assert Path(f"{CACHED}.damaged-1").read_bytes() == FILE[:-1]
    assert CACHED.read_bytes() == FILE


def test_a_mirror_comes_first_and_upstream_second(server, monkeypatch):
    monkeypatch.setenv("OPMAX_MIRROR", str(write("mirror/toy.csv.gz", FILE).parent))
    cli("data fetch toy")
    assert server.asked == []
    CACHED.unlink()
    monkeypatch.setenv("OPMAX_MIRROR", f"{server.url}/mirror/")
    server.script = ["404"]
    cli("data fetch toy")
    assert server.asked == ["/mirror/toy.csv.gz", "/up/toy.csv.gz"]


def test_two_processes_fetch_at_once(server):
    server.script = ["slow"]
    script = (
        "from opmax.datasets import cache, catalog\n"
        f"catalog.DATASETS['toy'] = catalog.{catalog.DATASETS['toy']!r}\n"
        "cache.fetch('toy')"
    )
    both = [subprocess.Popen([sys.executable, "-c", script]) for _ in range(2)]
    assert [one.wait(120) for one in both] == [0, 0]
    assert (CACHED.read_bytes(), len(server.asked)) == (FILE, 1)


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        ("latin-1 redirect", "no valid URL"),
        (f"later Fri, 01 Jan {'9' * 30} 00:00:00 GMT", "HTTP 429"),
        (f"later {'9' * 400}", "a pause of ages"),
    ],
    ids=["redirect", "year", "seconds"],
)
def test_an_absurd_header_is_a_failed_transfer(act, cause, server):
    server.script = [act] * 3
    assert cause in refused("data fetch toy")


@pytest.mark.parametrize(
    ("name", "how"), [("elec", "the same network"), ("rfa", "another network")]
)
def test_an_unreachable_copy_of_the_authors_points_to_snaps(name, how, monkeypatch):
    def unreachable(place, stream):
        raise TransferFailed("no answer", final=True)

    monkeypatch.setattr("opmax.datasets.cache.transfer", unreachable)
    with pytest.raises(OpmaxError, match=f'use "{name}-snap".*{how}'):
        load_network(name)
