"""If one of these fails, Snakemake has changed a name that pipeline/snakemake_internals.py relies on."""

import inspect

from snakemake import cli
from snakemake.api import SnakemakeApi
from snakemake.persistence import FileBackupMixin
from snakemake.script import PythonScript
from snakemake.settings.types import ConfigSettings, ResourceSettings
from snakemake.sourcecache import LocalGitFile, LocalSourceFile

from epitail.pipeline.snakemake_internals import find_scripts_in_git, parse_options, submits_jobs


def arguments(function):
    return list(inspect.signature(function).parameters)


def test_the_options_are_parsed_and_kept_where_they_were():
    options = parse_options(["--workflow-profile=none", "--executor=slurm", "--logger=epitail", "--dry-run"])
    assert (options.dryrun, options.lint, options.unlock, list(options.logger)) == (True, None, False, ["epitail"])
    assert (options.cores, options.jobs, options.directory) == (None, None, None)
    assert submits_jobs(options)
    assert not submits_jobs(parse_options(["--workflow-profile=none"]))
    assert "args" in arguments(cli.args_to_api)


def test_the_workflow_says_how_it_is_used(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    show = "from epitail.pipeline.snakemake_internals import Run\nrun = Run.of(workflow)\n"
    show += "print(run.is_module, run.prefix, run.is_main_process, len(run.configfiles))\n"
    (tmp_path / "inner.smk").write_text(show)
    module = "module inner:\n    snakefile: 'inner.smk'\n    prefix: 'in'\nuse rule * from inner\n"
    (tmp_path / "Snakefile").write_text(show + module)
    (tmp_path / "config.yaml").write_text("a: 1")
    with SnakemakeApi() as api:
        config = ConfigSettings(configfiles=[tmp_path / "config.yaml"])
        api.workflow(ResourceSettings(cores=1), config_settings=config).list_rules()
    assert capsys.readouterr().out.splitlines()[:2] == ["False None True 1", "True in/ True 0"]


def test_scripts_are_started_as_they_were():
    assert arguments(PythonScript.execute_script) == ["self", "fname", "edit"]
    used = {"source", "conda_env", "container_img", "env_modules", "bench_record", "shadow_dir", "resources"}
    assert used <= set(arguments(PythonScript.__init__))


def test_backups_are_made_as_they_were():
    assert arguments(FileBackupMixin.backup_output) == arguments(FileBackupMixin._get_backup_path) == ["self", "path"]


def test_scripts_in_git_are_found_as_they_were():
    find_scripts_in_git()
    rules = LocalGitFile("repository", "workflow/rules", tag="v1")
    assert rules.join(LocalSourceFile("../scripts/a.py")).path == "workflow/scripts/a.py"
