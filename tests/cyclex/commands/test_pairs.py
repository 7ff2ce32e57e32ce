import pytest

from cyclex.commands.pairs import read_costs


def test_pairs():
    assert read_costs(["A=3, b c = 0.5", "x,y=0", "A=3"]) == {"A": 3, "b c": 0.5, "x,y": 0}


@pytest.mark.parametrize(
    "text", ["a 3\nb 0.5\n", "# prices\ngene,cost\na,3\nb,0.5\n", "Gen;Preis\r\na;3\r\nb;0,5\r\n"]
)
def test_files(tmp_path, text):
    (path := tmp_path / "k=1.txt").write_text(text)
    assert read_costs([str(path)], [].append) == {"a": 3, "b": 0.5}


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("A=-1", "'A' is -1"),
        ("A=nan", "'A' must be a number"),
        ("A=1,B=dear", "'B' holds text"),
        ("A=1,A=2", "two values"),
        ("A=1,5", "pairs such as"),
    ],
)
def test_bad_pairs(argument, cause):
    with pytest.raises(ValueError, match=cause):
        read_costs([argument])


@pytest.mark.parametrize(("text", "cause"), [("a,1\nb\nc,2\n", "line 2 is 'b'"), ("", "has none")])
def test_bad_files(tmp_path, text, cause):
    (path := tmp_path / "costs.csv").write_text(text)
    with pytest.raises(ValueError, match=cause):
        read_costs([str(path)])
