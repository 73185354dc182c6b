import re
import shlex
from pathlib import Path

import pytest

from ouc_tools.cli import _parse
from ouc_tools.live.isolation import isolated_domain

GUIDE = Path(__file__).parents[3] / "docs/your-own-boat.md"


def guide_s_commands():
    lines = re.findall(r"^ouc .*", GUIDE.read_text(), re.MULTILINE)
    return [shlex.split(line, comments=True)[1:] for line in lines]


def test_the_guide_s_commands_and_flags_exist(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parsed = [_parse(words) for words in guide_s_commands()]
    assert len(parsed) > 10 and all(each.execute for each in parsed)


@pytest.mark.slow
def test_the_guide_s_commands_work(ouc, tmp_path, monkeypatch):
    """Those for a real ship run for a moment, on loopback, with none there."""
    monkeypatch.chdir(tmp_path)
    results = {}
    for words in guide_s_commands():
        brief = ["--duration", "1"] if "--external" in words else []
        with isolated_domain():
            results[" ".join(words[:3])] = ouc(*words, *brief)
    given, fitted = results["vessel check boat.yaml"], results["vessel check fitted.yaml"]
    assert fitted["roll_period_s"] == pytest.approx(given["roll_period_s"], rel=0.03)
    assert fitted["fin_gain_per_s2"] == pytest.approx(given["fin_gain_per_s2"], rel=0.15)
    assert {path.name for path in tmp_path.glob("*.html")} == {
        "design.html",
        "voyage.html",
        "fit.html",
    }
