from cyclex.tasks.runner.libraries import VersionLog
from cyclex.tasks.store.manifest import read_manifest
from cyclex.tasks.versions import installed_versions


def test_a_worker_s_other_library_is_recorded_and_named_once(make_spec, blank_runs, store, capsys):
    folder, own = store(make_spec(), blank_runs(make_spec())), installed_versions()
    watch = VersionLog(folder, read_manifest(folder).versions)
    watch.note_worker("a", own)
    watch.note_worker("b", own | {"pyarrow": "1.0"})
    for node in "cd":
        watch.note_worker(node, own | {"numpy": "1.0"})
    (line,) = capsys.readouterr().err.splitlines()
    assert f"the worker at c has numpy 1.0 (the driver has {own['numpy']})" in line
    versions = read_manifest(folder).versions
    assert versions["numpy"] == [own["numpy"], "1.0"]
    assert versions["pyarrow"] == [own["pyarrow"], "1.0"]


def test_an_upgrade_since_the_stored_rows_is_named(tmp_path, capsys):
    VersionLog(tmp_path, {"scipy": ["1.0"], "ray": ["1.0"]})
    errors = capsys.readouterr().err
    assert f"come from scipy 1.0 (now {installed_versions()['scipy']})." in errors
