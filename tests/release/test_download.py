import json
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from income_mi.errors import InputError
from income_mi.release import download as module
from income_mi.tables.storage import read_frame


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.requested.append(self.path)
        if self.path != "/short":
            return super().do_GET()
        self.send_response(200)
        self.send_header("Content-Length", "100")
        self.end_headers()
        return self.wfile.write(b"abc")


@pytest.fixture
def server(data, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=data)) as running:
        running.requested, running.url = [], f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=[0.01]).start()
        yield running
        running.shutdown()


@pytest.mark.parametrize(
    ("path", "message"),
    [("absent", "404"), ("short", "3 of 100 bytes"), ("", "web page"), ("a b.csv", "the limit")],
)
def test_a_failed_download_leaves_nothing(server, data, tmp_path, monkeypatch, path, message):
    (data / "a b.csv").write_bytes(bytes(2000))
    monkeypatch.setattr(module, "MAX_BYTES", 1000)
    with pytest.raises(InputError, match=message):
        module.download(f"{server.url}/{path}", tmp_path / "out" / "file")
    assert not list((tmp_path / "out").iterdir())


def test_the_workflow_fetches_only_the_urls_given_and_only_once(
    server, nhis_2021, tmp_path, snakemake
):
    published = {
        "data": "data/adult21csv.zip",
        "imputations": f"{server.url}/adultinc21csv.zip?a=b",
    }
    for count in (None, 2):
        config = {"years": {"2021": {"published": published, "imputations": count}}}
        (tmp_path / "my.yaml").write_text(json.dumps(config))
        target = f"results/2021/completed/m{count or 10}_persons.parquet"
        snakemake(["my.yaml"], target)
        expected = nhis_2021.ratios[(count or 10) - 1].tolist()
        assert read_frame(tmp_path / target).poverty_ratio.tolist() == expected
    assert server.requested == ["/adultinc21csv.zip?a=b"]
