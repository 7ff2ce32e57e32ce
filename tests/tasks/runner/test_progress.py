import sys
import warnings

from cyclex.tasks.runner.progress import ProgressBar


def test_a_notebook_without_widgets_gets_lines(monkeypatch, capsys):
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    monkeypatch.setitem(sys.modules, "ipywidgets", None)
    with warnings.catch_warnings(action="error"), ProgressBar(0, 10) as progress:
        progress.advance(10, cores=2)
    assert capsys.readouterr().err == "0 of 10 runs, starting Ray\n10 of 10 runs on 2 cores\n"
