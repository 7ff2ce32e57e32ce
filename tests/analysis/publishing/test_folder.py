from cyclex.analysis.publishing.folder import publish


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != "generated.txt")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_stale_files_go_and_the_users_stay(tmp_path):
    publish({"figures/old.png": b"1", "index.html": b"1"}, tmp_path)
    (tmp_path / "figures/mine.png").write_bytes(b"mine")
    (tmp_path / "figures/new.png").write_bytes(b"in the way")
    publish({"figures/new.png": b"2", "index.html": b"2"}, tmp_path)
    assert contents(tmp_path) == {
        "figures/mine.png": b"mine",
        "figures/new.kept-1.png": b"in the way",
        "figures/new.png": b"2",
        "index.html": b"2",
    }


def test_an_edited_list_removes_nothing_outside_the_report(tmp_path):
    publish({"index.html": b"1"}, tmp_path / "report")
    (tmp_path / "manifest.json").write_bytes(b"{}")
    with (tmp_path / "report/generated.txt").open("a") as listing:
        listing.write(f"../manifest.json\n{tmp_path / 'manifest.json'}\n")
    publish({"index.html": b"2"}, tmp_path / "report")
    assert contents(tmp_path) == {"manifest.json": b"{}", "report/index.html": b"2"}
