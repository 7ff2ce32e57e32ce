import pytest
from cyclex.analysis.drawing import fonts
from cyclex.analysis.drawing.pictures import draw_graph
from fontTools.ttLib import TTFont
from matplotlib import font_manager


@pytest.fixture
def installed(monkeypatch):
    paths = []
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    caches = (fonts._installed, fonts._family_with)
    [cached.cache_clear() for cached in caches]
    yield paths
    [cached.cache_clear() for cached in caches]


def test_letters_that_no_font_has_are_named_once(installed, tmp_path):
    with pytest.warns(UserWarning, match="no installed font has the letters 因基, ") as said:
        draw_graph([("基因", "Жß", 1.0)], ["基因", "Жß"], tmp_path / "graph.png")
    assert len(said) == 1


@pytest.mark.filterwarnings("error")
def test_an_installed_font_is_borrowed_and_a_damaged_one_passed_over(installed, tmp_path):
    font = TTFont(font_manager.findfont("cmr10"))
    for table in font["cmap"].tables:
        if table.isUnicode():
            table.cmap[ord("基")] = "A"
    for record in font["name"].names:
        if record.nameID in (1, 4, 6):
            record.string = "Borrowed"
    font.save(tmp_path / "whole.ttf")
    (tmp_path / "damaged.ttf").write_text("no font")
    installed += map(str, tmp_path.glob("*.ttf"))
    draw_graph([("基", "b", 1.0)], ["基", "b"], tmp_path / "graph.pdf")
    assert b"Borrowed" in (tmp_path / "graph.pdf").read_bytes()
