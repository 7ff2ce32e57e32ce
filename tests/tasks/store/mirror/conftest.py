import itertools
import logging
import threading
from contextlib import contextmanager

import pytest
from werkzeug.serving import make_server
from werkzeug.test import Client

_BUCKETS = itertools.count()


class S3:
    """Moto's S3 server on loopback. `gate` sees each request first, and may turn it away."""

    def __init__(self):
        from moto.server import create_backend_app

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self.gate = None
        self._app = create_backend_app("s3")
        self.server = make_server("127.0.0.1", 0, self._answer, threaded=True)
        threading.Thread(target=self.server.serve_forever, daemon=True).start()

    def new_uri(self):
        bucket = f"bucket{next(_BUCKETS)}"
        assert Client(self._app).put(f"/{bucket}").status_code == 200
        options = f"scheme=http&region=us-east-1&endpoint_override=127.0.0.1:{self.server.port}"
        return f"s3://made-up:secret@{bucket}/my study?{options}"

    @contextmanager
    def over_tls(self):
        """The port of a second server, with a certificate that nobody has signed."""
        server = make_server("127.0.0.1", 0, self._answer, threaded=True, ssl_context="adhoc")
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server.port
        server.shutdown()

    def _answer(self, request, start_response):
        if self.gate and self.gate(request):
            start_response("403 Forbidden", [("Content-Length", "0")])
            return []
        return self._app(request, start_response)


@pytest.fixture(scope="session")
def s3_server():
    with pytest.MonkeyPatch.context() as patch:
        # Without these, the client asks a cloud's metadata address.
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        patch.setenv("AWS_DEFAULT_REGION", "us-east-1")
        patch.setenv("AWS_ACCESS_KEY_ID", "made-up")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "secret")
        patch.setenv("no_proxy", "127.0.0.1")
        started = S3()
        yield started
        started.server.shutdown()


@pytest.fixture
def s3(s3_server):
    s3_server.gate = None
    return s3_server


@pytest.fixture(params=["file", "s3"])
def uri(request, tmp_path):
    if request.param == "s3":
        return request.getfixturevalue("s3").new_uri()
    return (tmp_path / "my mirror").as_uri()


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
