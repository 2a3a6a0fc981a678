"""roms plot, and roms solve --plot."""

import sys
from xml.etree import ElementTree

from tests.support.commands import BRIEFLY, CARTONS
from tests.support.real_jobs import quick_spec


def texts_in(path):
    return [element.text for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")]


def test_a_job_is_drawn_on_default_or_chosen_axes(served_roms, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    job = served_roms("submit", *CARTONS, *BRIEFLY, "--wait", "--json").json["id"]
    assert served_roms("plot", job).out == f"{job}.png\n"
    assert (tmp_path / f"{job}.png").read_bytes().startswith(b"\x89PNG")
    served_roms("plot", job, "-o", "a.svg", "--figure", "assignment", "--axes", "height", "value")
    texts = texts_in("a.svg")
    assert {"height", "value", "P18"} <= set(texts)
    assert "evaluations" not in texts
    assert "did you mean 'height'" in served_roms("plot", job, "--axes", "hieght", "value").err
    assert "has convergence and assignment" in served_roms("plot", job, "--figure", "tradeoff").err


def test_studies_are_drawn(served_roms, spec_file, tmp_path):
    spec, path = spec_file(quick_spec()), tmp_path / "study.svg"
    vary = "--vary", "algorithm=roms-de,roms-tp", "--vary", "problem.function=F1,F3", "--repeats", 2
    for command, expected in (
        (["study", spec, *vary], {"roms-tp", "problem.function", "function=F3: mean and 95% interval"}),
        (["tradeoff", spec], {"What each further solution gains", "solutions=2"}),
    ):
        study = served_roms(*command, "--wait", "--json").json["id"]
        assert served_roms("plot", study, "-o", path).code == 0
        assert expected <= set(texts_in(path))


def test_names_stay_text_in_a_picture(roms, spec_file, tmp_path):
    names = ["$a^$", "<b>&\x01", "北京", r"\$5"]
    environments = [{"name": name, "shift": [index]} for index, name in enumerate(names)]
    problem = {"kind": "uploaded", "function": "F1", "environments": environments}
    spec = spec_file(quick_spec() | {"name": r"$5 or \frac{$6", "problem": problem})
    assert roms("solve", spec, "--plot", tmp_path / "a.svg").code == 0
    assert {r"$5 or \frac{$6", "$a^$", r"<b>&\x01", "北京", r"\$5"} <= set(texts_in(tmp_path / "a.svg"))


def test_what_would_stop_the_drawing_is_said_before_any_work(roms, monkeypatch):
    assert "must end in .png or .svg" in roms("plot", "a", "-o", "a.gif").err
    assert "there is no folder missing" in roms("solve", *CARTONS, "--plot", "missing/a.png").err
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    shown = roms("plot", "a")
    assert (shown.code, "`plot` extra" in shown.err) == (1, True)
