import socket

import pytest
from cyclex.tasks.store.mirror import location
from cyclex.tasks.store.mirror.location import Location, without_secrets

import cyclex


@pytest.mark.parametrize(
    "uri", ["", "s3://", "s3:/bucket/a", "s3:///a", "https://host/a", "file://runs/a", "ftp://a/b"]
)
def test_a_malformed_uri_is_refused_before_anything_is_written(tmp_path, uri):
    with pytest.raises(ValueError, match="is not of the form file:///FOLDER"):
        cyclex.run("quick", mirror=uri)
    assert not any(tmp_path.iterdir())


def test_a_folder_may_be_spelt_in_several_ways(tmp_path):
    folder = tmp_path / "my é#1?"
    for spelling in (folder, folder.name, folder.as_uri(), f"file://localhost{folder}/"):
        assert Location(spelling).folder == folder


@pytest.mark.parametrize(
    ("uri", "shown"),
    [
        ("s3://key:se/cret@bucket/a?session_token=t", "s3://bucket/a"),
        ("s3://bucket/a@b", "s3://bucket/a@b"),
        ("file:///a:b@c?d", "file:///a:b@c?d"),
    ],
)
def test_secrets_are_not_shown(uri, shown):
    assert without_secrets(uri) == shown


@pytest.mark.parametrize("mirror", ["out", "out/mirror", "."])
def test_a_mirror_lies_apart_from_its_folder(mirror):
    with pytest.raises(ValueError, match="must lie apart"):
        cyclex.run("quick", "out", mirror=mirror)


def test_a_silent_server_is_given_up_on_after_two_requests(s3, monkeypatch):
    monkeypatch.setattr(location, "_S3_TIMEOUT_SECONDS", 1)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        uri = s3.new_uri().replace(f":{s3.server.port}", f":{silent.getsockname()[1]}")
        with pytest.raises(OSError, match="Timeout"):
            Location(uri).sizes()
        silent.setblocking(False)
        for _ in range(2):
            silent.accept()[0].close()
        with pytest.raises(BlockingIOError):
            silent.accept()


def test_a_uri_is_no_folder_to_run_in():
    with pytest.raises(ValueError, match="Give it to --mirror"):
        cyclex.run("quick", "file:///results")


def test_a_uri_s_tls_options_reach_the_client(s3):
    with s3.over_tls() as port:
        uri = s3.new_uri().replace(f":{s3.server.port}", f":{port}").replace("=http&", "=https&")
        with pytest.raises(OSError, match="curlCode: 60") as untrusted:
            Location(uri).sizes()
        assert location.is_permanent(untrusted.value)
        assert Location(f"{uri}&tls_verify_certificates=false").sizes() == {}
