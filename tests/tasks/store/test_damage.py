"""Files that are damaged or lost, in the folder or its mirror, between runs or during one."""

import os
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from cyclex.tasks.store.manifest import MARKER, decode_manifest, intact_manifest
from cyclex.tasks.store.parts import part_paths, set_aside

import cyclex
from tests.tasks.store.copies import OUT, assert_whole_and_equal, files, rows_on_disk

MIRROR = Path("mirror")
PART, MANIFEST = "results/part-00000.parquet", "manifest.json"


def flip(path):
    """In a part, a bit of a column that is no key; in the manifest, one of the seed."""
    content = bytearray(path.read_bytes())
    if path.name == MANIFEST:
        at = content.index(b'"seed": 0') + 8
    else:
        group = pq.read_metadata(path).row_group(0)
        (chunk,) = (c for c in group.to_dict()["columns"] if c["path_in_schema"] == "message")
        at = chunk["data_page_offset"] + chunk["total_compressed_size"] - 1
    content[at] ^= 1
    path.write_bytes(content)


def truncate(path):
    os.truncate(path, 100)


@pytest.mark.parametrize(
    ("damage", "sides"),
    [(flip, [OUT]), (flip, [MIRROR]), (truncate, [OUT, MIRROR]), (Path.unlink, [OUT, MIRROR])],
)
@pytest.mark.parametrize("name", [PART, MANIFEST])
@pytest.mark.parametrize("during", [False, True], ids=["between", "during"])
def test_only_what_both_sides_lose_is_computed_again(run, capsys, damage, name, sides, during):
    def strike(mirror):
        mirror.update()
        for side in sides:
            damage(side / name)

    if during:
        computed = run(MIRROR, midway=strike)
    else:
        computed = run(MIRROR)
        for side in sides:
            damage(side / name)
        computed += run(MIRROR)
    assert computed == 16 + 6 * (name == PART and len(sides) == 2)
    assert_whole_and_equal(MIRROR)
    assert len(cyclex.load(MIRROR)) == 16
    kept = 0 if damage == Path.unlink else len(sides)
    assert len(list(OUT.glob("damaged/*"))) == kept
    assert capsys.readouterr().err.count("is damaged") == kept


def test_a_damaged_part_of_the_mirror_never_enters_a_new_folder(run, capsys):
    run(MIRROR)
    shutil.rmtree(OUT)
    flip(MIRROR / PART)
    assert run(MIRROR) == 6
    assert "Restored 10 runs" in capsys.readouterr().err
    assert_whole_and_equal(MIRROR)


def test_a_part_that_was_copied_in_is_dropped(run):
    run()
    shutil.copy(OUT / PART, OUT / "results" / "part-00009.parquet")
    assert len(cyclex.load(OUT)) == 16
    assert run() == 0
    assert len(rows_on_disk()) == 16


def test_a_lost_manifest_does_not_open_a_study_to_another_spec(run):
    run()
    (OUT / MANIFEST).unlink()
    before = files(OUT)
    with pytest.raises(ValueError, match="would drop 16 runs"):
        run(seed=1)
    assert files(OUT) == before


@pytest.mark.parametrize("fate", [flip, Path.unlink, lambda part: set_aside(part, OUT)])
def test_a_study_that_has_lost_every_file_starts_again(run, fate):
    run()
    for name in (MANIFEST, MARKER):
        (OUT / name).unlink()
    for part in part_paths(OUT):
        fate(part)
    assert run() == len(rows_on_disk()) == 16


@pytest.mark.parametrize("damage", [flip, truncate, lambda path: os.truncate(path, 9)])
def test_a_damaged_manifest_is_known_as_ours_when_nothing_else_is_left(run, damage):
    run(MIRROR)
    for side in (OUT, MIRROR):
        shutil.rmtree(side / "results")
        (side / MARKER).unlink()
        damage(side / MANIFEST)
    assert run(MIRROR) == 16
    assert_whole_and_equal(MIRROR)


def test_a_reader_warns_of_an_altered_manifest(run):
    run()
    (OUT / MANIFEST).write_text((OUT / MANIFEST).read_text().replace("mine", "mind"))
    with pytest.warns(UserWarning, match="damaged or was edited"):
        assert len(cyclex.load(OUT)) == 16


def test_no_flipped_bit_changes_a_manifest_unnoticed(run):
    run()
    whole = (OUT / MANIFEST).read_bytes()
    expected = decode_manifest(whole, OUT)
    version = whole.index(b'"format_version": ') + 18
    for at, bit in [*((at, at % 8) for at in range(0, len(whole), 5)), (version, 2)]:
        (OUT / MANIFEST).write_bytes(whole[:at] + bytes([whole[at] ^ 1 << bit]) + whole[at + 1 :])
        assert intact_manifest(OUT) in (None, expected)
