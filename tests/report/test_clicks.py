"""The pages under a real mouse and keyboard, on a desk and on a phone."""

import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from epitail.cli import main
from epitail.files import read_table
from runs import EPITAIL, call, edit_config, needs

pytestmark = pytest.mark.xdist_group("ages")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The example by age, shortened, with an ensemble in every stage."""
    folder = tmp_path_factory.mktemp("ages")
    assert main(["init", str(folder), "--example", "ages"]) == 0

    def shorten(config):
        study = config["studies"]["ages"]
        del study["models"]["contacts"]
        study |= {"ensemble": True, "one_step": {"periods": 3}, "alarms": {"quantile": 0.9}, "outlook": {"periods": 2}}
        study["forecast"] = {"train_until": "2024-W48", "periods": 3, "simulations": 50, "models": ["ensemble"]}

    edit_config(folder, shorten)
    (folder / "output.txt").write_text(call([*EPITAIL, "run"], folder))
    return folder / "results/ages"


@pytest.fixture(params=[1100, 360], ids=["desk", "phone"])
def page(request):
    needs("Chromium on the PATH", program := shutil.which("chromium") or shutil.which("chromium-browser"))
    with sync_playwright() as playwright:
        page, errors = playwright.chromium.launch(executable_path=program).new_page(offline=True), []
        page.set_viewport_size({"width": request.param, "height": 800})
        page.on("pageerror", lambda error: errors.append(error))
        yield page
        assert page.evaluate("document.documentElement.scrollWidth") <= request.param
        assert not errors


def test_the_terminal_shows_one_screen_and_the_log_the_rest(results):
    said = (results / "../../output.txt").read_text().splitlines()
    assert len(said) < 10
    assert said[-1].startswith("Results of ages: results/ages/")
    assert "rule fit_counts" in next((results / "../../.snakemake/log").iterdir()).read_text()
    assert "Building DAG" in call([*EPITAIL, "run", "--full-output"], results / "../..")


def test_the_report_answers_first_and_finds_any_region(results, page):
    page.goto((results / "report.html").as_uri())
    assert page.locator("h2").all_inner_texts()[1:3] == ["Summary", "Look up"]
    medians = read_table(results / "outlook.csv").query(
        "model == 'ensemble' and horizon == 2 and output_type_id == 0.5"
    )
    medians = medians.set_index(["location", "stratum"])["value"]
    expect(page.locator("#section-2")).to_contain_text(f"{medians['total', 'all']} (95% interval")
    page.locator(".lookup .map path", has_text="Emsland").click()
    expect(page.locator(".lookup h3")).to_have_text("LK Emsland")
    counts = pd.read_csv(results / "../../resources/ages/counts.csv")["03454"][-4:]
    expect(page.locator(".lookup output")).to_contain_text(
        f"2024-W52: {counts.sum()}. Expected in 2025-W02: {medians['03454', 'all']} ("
    )
    page.get_by_label("Region or stratum").press_sequentially("emsland, 65")
    expect(page.locator(".lookup output")).to_contain_text(
        f"2024-W52: {counts.iloc[-1]}. Expected in 2025-W02: {medians['03454', '65+']} ("
    )
    expect(page.locator(".lookup .chart .key")).to_contain_text("EndemicNeighbourhoodPast forecasts, 95%Outlook")
    page.get_by_label("Periods shown").select_option("All periods")
    expect(page.locator(".lookup circle")).to_have_count(156)


def test_the_play_button_plays_and_pauses(results, page):
    page.goto((results / "report.html").as_uri())
    page.get_by_text("Watch the animations").click()
    player = page.locator(".player").first
    before = player.get_by_role("slider").input_value()
    player.get_by_role("button").click()
    expect(player.get_by_role("slider")).not_to_have_value(before)
    player.get_by_role("button", name="Pause").click()
    expect(player.get_by_role("button")).to_have_text("Play")
