"""The rules for figures and reports, run by Snakemake."""

import re
import zipfile

import pytest
import yaml

from epitail.config.files import read_config
from epitail.config.studies import Config
from epitail.pipeline.plan import Plan
from epitail.report.captions import captions
from epitail_paper.contents import ITEMS
from paths import ROOT
from runs import jobs, snakemake, study_folder

PAPER = ROOT / "config/config.yaml"
WITHOUT_A_MAP = """
paper: true
studies:
  measles:
    kind: counts
    counts: resources/measles/counts.csv
    models: {basic: {endemic: "1"}}
"""


@pytest.mark.long
def test_a_figure_of_the_paper_needs_only_its_own_tables(tmp_path):
    planned = jobs(snakemake(study_folder(tmp_path, PAPER), "--dry-run", "results/paper/figure-3.pdf"))
    rules = {job.split()[0] for job in planned}
    assert rules == {"read_cases", "break_ties", "fit_cases", "case_tables", "case_diagnostics", "paper_figure"}
    assert planned["paper_figure"] == 1


def test_what_the_papers_items_lack():
    def lacks(change):
        config = yaml.safe_load(PAPER.read_text())
        change(config["studies"])
        plan = Plan(Config.parse(config))
        return {name: lack for name, item in ITEMS.items() if (lack := item.lack(plan))}

    assert lacks(lambda studies: None) == {}
    assert lacks(lambda studies: studies["influenza"].pop("one_step")) == {
        "table-4": "`one_step` in the study `influenza`"
    }
    absent = lacks(lambda studies: studies["imd"]["models"].pop("step"))
    assert absent == dict.fromkeys(["figure-3", "figure-S7", "table-S1"], "step under `studies.imd.models`")


def test_the_example_differs_from_the_paper_only_in_its_radius():
    example, paper = (
        read_config(ROOT / "config/examples/imd-3km.yaml").studies["imd_3km"],
        read_config(PAPER).studies["imd"],
    )
    assert example.tie_breaking == paper.tie_breaking.model_copy(update={"radius_km": 3})
    assert (example.source, example.infectious_days) == (paper.source, paper.infectious_days)
    assert example.models == {name: paper.models[name] for name in example.models}


@pytest.mark.long
def test_a_study_without_the_papers_is_built_and_snakemakes_report_has_captions(tmp_path):
    (study_folder(tmp_path) / "config.yaml").write_text(WITHOUT_A_MAP)
    targets = ["results/measles/report.html", "results/paper/figure-1.png"]
    output = snakemake(tmp_path, "--cores=2", "--keep-going", *targets, "results/paper/figure-3.pdf", ok=False)
    assert "The paper's figure-3 needs the study `imd`." in output
    figures = {path.name for path in (tmp_path / "results/measles/figures").glob("[!.]*")}
    assert figures == {f"{k}.{end}" for k in ("data", "regions", "fitted", "fitted_regions") for end in ("pdf", "png")}
    assert (tmp_path / targets[0]).read_text(encoding="utf-8").count("<img") == 4

    snakemake(tmp_path, *targets, "--report", "run.zip")
    with zipfile.ZipFile(tmp_path / "run.zip") as archive:
        page = re.sub(r"\s+", " ", archive.read("run/report.html").decode())
    assert captions()["fitted_regions"]["text"] in page
    assert ITEMS["figure-1"].caption[:50] in page
