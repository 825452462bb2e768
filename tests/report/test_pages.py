import re

import numpy as np
import pandas as pd
import pytest

from epitail.plots.catalogue import draw
from epitail.plots.style import render
from epitail.report import players
from epitail.report.models import notices
from epitail.report.page import write_page
from epitail.report.settings import stated
from epitail.report.study import write_report
from plots import studies
from plots.reading import in_browser, rows
from plots.studies import HOSTILE, changed, hostile_counts, measles, outbreak


def report_of(results, folder, settings=None, pngs=None):
    write_report("study", results, settings or {}, pngs or {}, folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8")


def value(cell):
    return float(cell.replace("−", "-").replace(",", ""))


def test_the_tables_of_a_count_study(tmp_path):
    model = studies.CountModel.parse(studies.MEASLES_MODELS["rich"])
    page, estimates = report_of(measles(), tmp_path, {"rich": stated(model)}), measles().of("estimates", "rich")
    shown = rows(page, "<summary>rich</summary>")
    assert [row[1] for row in shown] == list(estimates["term"])
    assert [value(row[2]) for row in shown] == pytest.approx(list(estimates["estimate"]), abs=0.005)
    assert "power_law; normalise: true; distance: centroid" in page
    scores = rows(page, "Forecasts one period ahead.")
    assert [value(row[1]) for row in scores] == pytest.approx(list(measles()["one_step_scores"]["logs"]), abs=5e-5)
    alarms = measles().of("alarms", "basic").query("observed > threshold").sort_values("t")
    listed = rows(page, f"basic: alarms for {len(alarms)} of 85 counts")
    assert sorted((row[0], row[2], value(row[3])) for row in listed) == sorted(
        alarms[["period", "region", "observed"]].itertuples(index=False, name=None)
    )
    total = measles().of("outlook", "basic").query("location == 'total' and horizon == 1")["value"].to_numpy()
    expected = ["basic", "2002-05-26", str(total[11]), f"{total[6]} to {total[16]}", f"{total[1]} to {total[21]}"]
    assert rows(page, "Cases in all regions together.")[0] == expected
    assert not re.search(r"https?:(?!//www.w3.org/2000/svg)|<script src|<link", page)


@pytest.mark.parametrize("study", ["hostile_counts", "nothing_converged", "outbreak", "no_case_fit_converged"])
def test_no_number_of_a_fit_that_did_not_converge_is_shown(study, tmp_path):
    page = report_of(studies.through_files(getattr(studies, study)(), tmp_path), tmp_path)
    [failed] = [row for row in rows(page, "Fits.") if row[0] == "failed"]
    assert failed[1] in ("no", "0 of 3")
    assert set(failed[4:]) <= {"–"}
    assert "<table" not in re.search(r"failed \(did not converge\).*?</details>", page, re.DOTALL)[0]


@pytest.mark.parametrize("study", ["undated_counts", "one_region", "endemic_cases"])
def test_the_report_of_a_plain_study_has_no_empty_number(study, tmp_path):
    page = report_of(studies.through_files(getattr(studies, study)(), tmp_path), tmp_path)
    assert rows(page, "Fits.")[0][:2] == ["only", "yes"]
    assert not re.search(r"\b(nan|None)\b", page)


def test_a_warning_that_models_share_appears_once():
    models = ["endemic", "decaying", "failed", "endemic", "failed", None]
    table = pd.DataFrame({"model": models, "stage": [*["fit"] * 5, "data"], "message": list("AAABBC")})
    found = [(each.subject, each.message) for each in notices(changed(outbreak(), warnings=table))]
    assert found == [("Fit (all models)", "A"), ("Fit (endemic, failed)", "B"), ("Data", "C")]


def test_in_a_browser_warnings_come_first_figures_show_and_text_stays_text(tmp_path):
    results = changed(hostile_counts(), alarms=hostile_counts()["alarms"].assign(alarm=True))
    pngs = {"fitted": render(draw(results, "fitted"), "png")}
    page = report_of(results, tmp_path, {"failed": {"Endemic": HOSTILE[0]}}, pngs)
    probe = """{
        title: document.title, scripts: document.scripts.length, text: document.body.textContent,
        first: document.querySelector("main p").textContent,
        widths: [...document.images].map((image) => image.naturalWidth),
        spills: document.documentElement.scrollWidth > document.documentElement.clientWidth,
    }"""
    seen = in_browser(page, probe, tmp_path)
    text = seen.pop("text")
    assert seen == {"title": "study", "scripts": 3, "first": f"Data: {HOSTILE[0]}", "widths": [1440], "spills": False}
    assert all(name in text for name in HOSTILE)


def test_in_a_browser_the_slider_shows_each_periods_counts(tmp_path):
    results = hostile_counts()
    write_page("study", "", players.of_study(results), tmp_path / "page.html")
    probe = """[...document.querySelectorAll(".player")].map((player, k) => {
        const all = (selector, read) => [...player.querySelectorAll(selector)].map(read);
        const slider = player.querySelector("input");
        slider.value = [10, 2, 2][k];
        slider.dispatchEvent(new Event("input"));
        return {
            title: document.title, output: player.querySelector("output").textContent,
            tips: all("path title", (tip) => tip.textContent),
            fills: all(".panels path", (p) => p.getAttribute("fill")),
            heights: all("rect", (bar) => bar.height.baseVal.value),
        };
    })"""
    observed, simulated, pit = in_browser((tmp_path / "page.html").read_text(encoding="utf-8"), probe, tmp_path)
    counts = results.data.counts[10]
    assert (observed["title"], observed["output"]) == ("study", f"2020-12-05\nCases: {np.nansum(counts):.0f}")
    assert observed["tips"] == [
        f"{name}: {n:.0f}".replace("nan", "missing") for name, n in zip(HOSTILE, counts, strict=True)
    ]
    key = players.counts(results.data).content["key"]
    labels = {entry["colour"]: entry["label"] for entry in key}
    classes = {0: "0", 1: "1"} | dict.fromkeys(range(2, 5), "2–4") | dict.fromkeys(range(5, 10), "5–9")
    assert [labels[fill] for fill in observed["fills"]] == [classes.get(n, "missing") for n in counts]
    means = results["forecast_cells"].query("t == 47")["mean"]
    assert [float(tip.rpartition(" ")[2]) for tip in simulated["tips"][4:]] == pytest.approx(list(means), abs=0.051)
    density = results["forecast_pit"].query("t == 47")["density"].to_numpy()
    assert np.array(pit["heights"]) / sum(pit["heights"]) == pytest.approx(density / 10, abs=1e-3)


def test_the_case_animation_has_every_case_in_its_frame_with_north_up():
    data = outbreak().data
    content = players.cases(data).content
    frames = ["".join(frame) for frame in content["panels"][0]["frames"]]
    assert [frame.count("M") for frame in frames] == [(data.time == day).sum() for day in range(1, 91)]
    day, (x, y) = int(data.time[50]), data.xy[50]
    assert f"M{x / 60 * 2000:.0f} {(50 - y) / 60 * 2000:.0f}h0" in frames[day - 1]
    assert content["labels"][31] == "2022-01-01"
