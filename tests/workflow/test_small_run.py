"""The whole workflow on a small config, and what a change makes it do again."""

import hashlib
import json
import os
import shutil

import numpy as np
import pandas as pd
import pytest

import epitail
from epitail.files import read_table
from paths import FILES, ROOT
from runs import contents, edit_config, jobs, snakemake

pytestmark = pytest.mark.xdist_group("small_run")

PROMISED = {
    "measles/estimates": "model component term estimate std_error lower upper",
    "measles/models": "model converged observations parameters loglik aic loglik_penalised loglik_marginal",
    "measles/one_step": "model t period region observed mean psi logs rps dss",
    "measles/one_step_scores": "model logs rps dss ses",
    "measles/one_step_tests": "model versus score difference p_value",
    "measles/horizon_scores": "model horizon wis coverage_50 coverage_95",
    "measles/alarms": "model t period region observed mean quantile threshold alarm",
    "measles/forecast_scores": "model over dss rps undefined",
    "measles/forecast_size": "model mean lower upper observed",
    "measles/outlook": "model reference_date target horizon target_end_date location output_type output_type_id value",
    "imd/estimates": "model replicate component term estimate std_error lower upper",
    "imd/models": "model replicate converged observations parameters loglik aic",
    "imd/reproduction": "model replicate type estimate lower upper",
}
FITTING = ("fit_counts", "fit_cases", "one_step ", "forecast ", "outlook ", "simulate_cases", "break_ties")


def fits_to_redo(folder, *options, **more):
    return {job for job in jobs(snakemake(folder, "--dry-run", *options, **more)) if job.startswith(FITTING)}


def fits_of(study, run):
    return {job for job in jobs((run / "output.txt").read_text()) if job.startswith(FITTING) and study in job.split()}


@pytest.mark.parametrize("name", PROMISED)
def test_tables_have_their_promised_columns(small_run, name):
    table, columns = read_table(small_run / "results" / f"{name}.csv"), PROMISED[name].split()
    assert list(table)[: len(columns)] == columns
    assert table[columns].notna().any().all()


def test_the_workflow_gives_the_numbers_of_the_python_functions(small_run):
    fit = epitail.load(small_run / "results/measles/fits/power_law.npz")
    estimates = read_table(small_run / "results/measles/estimates.csv").query("model == 'power_law'")
    np.testing.assert_allclose(estimates["estimate"], epitail.fit(fit.data, fit.model).estimates["estimate"], rtol=1e-9)
    outlook = epitail.outlook({"power_law": fit}, 2, seed=7, simulations=50, parameter_uncertainty=True)["outlook"]
    hub = small_run / "results/measles/model-output/epitail-power_law/2002-05-19-epitail-power_law.csv"
    pd.testing.assert_frame_equal(read_table(hub), outlook.drop(columns="model"), check_dtype=False)


def test_every_job_has_a_log_and_the_run_says_where_the_results_are(small_run):
    output = (small_run / "output.txt").read_text()
    logs = [path.read_text() for path in (small_run / "logs").rglob("*.log")]
    assert len(logs) == jobs(output).total() - 1  # `all` only names the targets
    assert all("Finished" in log for log in logs)
    assert "forecasts from 2002-W17: 100%" in (small_run / "logs/measles/one_step/basic.log").read_text()
    assert "Results of measles: results/measles/ (open report.html)" in output
    assert sorted(path.name for path in (small_run / "results").iterdir()) == ["imd", "measles", "provenance.json"]


def test_provenance(small_run):
    record = json.loads((small_run / "results/provenance.json").read_text())
    counts = "resources/measles/counts.csv"
    assert record["inputs"][counts]["sha256"] == hashlib.sha256((small_run / counts).read_bytes()).hexdigest()
    assert record["packages"]["numpy"] == np.__version__
    assert record["code"]["version"] == epitail.__version__
    assert record["config"]["studies"]["measles"]["models"]["basic"]["family"] == "negative_binomial"


def test_a_second_run_does_nothing(finished):
    (finished / "resources/measles/counts.csv").touch()
    assert "Nothing to be done" in snakemake(finished, "--cores=1")


def test_a_new_model_is_all_that_is_fitted_and_changes_no_other_number(finished):
    def add(config):
        weights = {"form": "matrix", "matrix": "flows.csv"}
        models = config["studies"]["measles"]["models"]
        config["studies"]["measles"]["models"] = {
            "flows": {"endemic": "1", "neighbourhood": "1", "weights": weights}
        } | models

    before = contents(finished)
    shutil.copy(FILES / "adjacency_matrix.csv", finished / "flows.csv")
    edit_config(finished, add)
    done = jobs(snakemake(finished, "--cores=2", "tables"))
    assert {job for job in done if job.startswith(FITTING)} == {"fit_counts measles flows", "one_step measles flows"}
    after = contents(finished)
    for name in set(before) - {"measles/warnings.csv", "measles/steps/warnings/fit.csv"}:
        assert [line for line in after[name].splitlines() if b"flows," not in line] == before[name].splitlines(), name

    (finished / "flows.csv").write_text((FILES / "adjacency_matrix.csv").read_text().replace(",1", ",2"))
    assert fits_to_redo(finished) == {"fit_counts measles flows", "one_step measles flows"}


def test_a_changed_model_or_stage_reruns_only_itself(finished):
    def change(config):
        measles = config["studies"]["measles"]
        measles["models"]["basic"]["family"] = "poisson"
        measles["forecast"]["simulations"] = 60
        measles["one_step"]["permutations"] = 999

    edit_config(finished, change)
    assert fits_to_redo(finished) == {
        "fit_counts measles basic",
        "one_step measles basic",
        "forecast measles power_law",
    }


def test_changed_data_rerun_their_study_even_with_an_old_date(finished):
    path = finished / "resources/measles/counts.csv"
    path.write_text(path.read_text().replace("2001,3,0", "2001,3,1"))
    os.utime(path, (0, 0))
    assert fits_to_redo(finished) == fits_of("measles", finished) != set()


@pytest.mark.parametrize(
    ("module", "redone"),
    [
        ("plots/style.py", lambda run: set()),
        ("cases/model/kernels.py", lambda run: fits_of("imd", run)),
        ("counts/model/families.py", lambda run: fits_of("measles", run)),
        ("counts/forecasting/rolling.py", lambda run: {"one_step measles basic", "one_step measles power_law"}),
    ],
    ids=["plot", "kernel", "family", "rolling"],
)
def test_changed_code_reruns_what_imports_it(finished, tmp_path, module, redone):
    shutil.copytree(ROOT / "workflow", tmp_path / "workflow")
    edited = tmp_path / "workflow/epitail" / module
    edited.write_text(edited.read_text() + "\nEDITED = True\n")
    env = os.environ | {"PYTHONPATH": str(tmp_path / "workflow")}
    planned = jobs(snakemake(finished, "--dry-run", snakefile=tmp_path / "workflow/Snakefile", env=env))
    assert {job for job in planned if job.startswith(FITTING)} == redone(finished)
    assert any(job.startswith("study_report") for job in planned)


def misspell_a_key(folder):
    edit_config(folder, lambda config: config["studies"]["measles"]["models"]["basic"].update(famly="poisson"))


def misspell_a_variable(folder):
    edit_config(folder, lambda config: config["studies"]["imd"]["models"]["gaussian"].update(epidemic="1 + tpye"))


def repeat_a_week(folder):
    shutil.copy(FILES / "refuse_repeated_week.csv", folder / "resources/measles/counts.csv")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (misspell_a_key, "config.yaml: studies.measles.models.basic.famly: unknown key. Did you mean 'family'?"),
        (misspell_a_variable, "studies.imd.models.gaussian: The formula `1 + tpye` has the unknown variable 'tpye'."),
        (repeat_a_week, "resources/measles/counts.csv, line"),
    ],
)
def test_bad_input_stops_the_run_before_any_job(finished, spoil, message):
    before = contents(finished, "**/*")
    spoil(finished)
    output = snakemake(finished, "--cores=2", ok=False)
    assert message in output
    assert len(output.splitlines()) <= 3
    assert contents(finished, "**/*") == before
