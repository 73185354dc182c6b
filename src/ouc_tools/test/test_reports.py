import numpy as np
import pytest
from matplotlib.figure import Figure

from ouc_tools.cli import main
from ouc_tools.report.page import Report, Section, render
from ouc_tools.report.plots import panels, plot_angle

MARKUP = r'<img src=x onerror="console.error(1)"></title><b>$\nope{$ &amp;'
SEA = {"type": "jonswap", "significant_height_m": 1.0, "peak_frequency_radps": 1.0}


@pytest.fixture
def page(browser):
    return browser.new_context(offline=True).new_page()


def test_a_report_stands_alone_and_shows_markup_as_text(page, ouc, write_scenario, tmp_path):
    report, scenario = tmp_path / "report.html", write_scenario(name=MARKUP, sea=SEA, duration_s=40)
    run = ouc("simulate", scenario, "--seeds", 2, "--report", report)["runs"][0]
    errors, requests = [], []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(report.as_uri())
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
    assert page.inner_text("h1") == page.title() == f"{MARKUP} on naval"
    assert f"Roll is {run['roll_std_deg']:.2f} deg" in page.inner_text("h1 + p")
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == 4 and all(widths)


def test_every_text_is_escaped_and_none_is_read_as_mathtext():
    figure = Figure()
    axes = figure.subplots()
    axes.bar([MARKUP, r"$\frac$"], [1, 100], label=MARKUP, log=True)
    axes.set_title(MARKUP)
    axes.legend()
    html = render(Report(MARKUP, MARKUP, [Section(MARKUP, MARKUP, ([MARKUP], [[MARKUP]]), figure)]))
    assert "<b>" not in html and 'onerror="' not in html
    assert html.count("&lt;b&gt;") == 8
    assert "100" in [label.get_text() for label in axes.get_yticklabels()]


def test_thinning_a_long_history_keeps_its_peaks():
    angles = np.zeros(100_001)
    angles[[12_345, -1]] = 1.0, -0.5
    _, (axes,) = panels(1)
    plot_angle(axes, np.arange(len(angles)), angles)
    drawn = np.radians(axes.lines[0].get_ydata())
    assert len(drawn) < 10_000
    assert (drawn.min(), drawn.max()) == pytest.approx((-0.5, 1.0))


def test_the_shortest_run_in_a_calm_sea_claims_no_reduction(write_scenario, tmp_path):
    report = tmp_path / "report.html"
    assert main(["simulate", str(write_scenario(duration_s=1)), "--report", str(report)]) == 0
    assert "with the stabilizer off.</p>" in report.read_text()


def test_the_log_is_the_first_seed_and_changes_no_result(ouc, write_scenario, tmp_path):
    words = "simulate", write_scenario(sea=SEA, duration_s=30), "--seeds", 2
    runs = ouc(*words, "--csv", tmp_path / "log.csv")["runs"]
    for logged, plain in zip(runs, ouc(*words)["runs"], strict=True):
        assert logged.pop("measured") == plain.pop("measured")
        assert logged == {key: pytest.approx(value) for key, value in plain.items()}
    log = np.genfromtxt(tmp_path / "log.csv", delimiter=",", names=True)
    assert log.dtype.names == (
        *("time_s", "roll_deg", "roll_rate_degps", "heading_deg", "yaw_rate_degps"),
        *("rudder_deg", "fin_deg", "speed_mps"),
    )
    assert log["roll_deg"].std() == pytest.approx(runs[0]["roll_std_deg"], rel=1e-4)
    fin_rate = np.diff(log["fin_deg"]) / np.diff(log["time_s"])
    assert np.sqrt(np.mean(fin_rate**2)) == pytest.approx(runs[0]["fin_rate_rms_degps"], rel=1e-3)
    assert 0 <= log["heading_deg"].min() < 1 and 359 < log["heading_deg"].max() < 360
    turning = np.gradient(np.unwrap(log["heading_deg"], period=360), log["time_s"])
    assert turning == pytest.approx(log["yaw_rate_degps"], abs=0.02)


@pytest.mark.parametrize("target", ["missing/file", "."])
@pytest.mark.parametrize(
    "words", ["simulate --csv", "simulate --report", "run --report", "bench paper --report"]
)
def test_an_unwritable_file_is_refused_before_any_work(words, target, tmp_path, capsys):
    assert main([*words.split(), str(tmp_path / target)]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.count("\n") == 1 and "cannot write" in printed.err


def test_a_refused_run_leaves_files_as_they_were(tmp_path):
    old, new = tmp_path / "old.html", tmp_path / "new.csv"
    old.write_text("kept")
    assert main(["simulate", "no-such-scenario", "--report", str(old), "--csv", str(new)]) == 2
    assert main(["simulate", "--report", str(old), "--csv", str(old)]) == 2
    assert old.read_text() == "kept" and not new.exists()
