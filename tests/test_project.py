"""The package's metadata, its imports and its docs."""

import re
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import epitail
from paths import RESOURCES, ROOT
from runs import call

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("[crt]*/**/README.md"))]


def test_the_rules_environment_has_the_locked_versions():
    pins = yaml.safe_load((ROOT / "workflow/envs/epitail.yaml").read_text())["dependencies"][-1]["pip"]
    locked = (ROOT / "requirements.lock").read_text().splitlines()
    assert {pin.split()[0] for pin in pins} <= {line.split()[0] for line in locked}
    assert {Requirement(text).name for text in PROJECT["dependencies"]} <= {Requirement(pin).name for pin in pins}


def test_the_lock_pins_every_dependency():
    pinned = dict(
        re.fullmatch(r"([\w.-]+)==(\S+)( ;.*)?", line).group(1, 2)
        for line in (ROOT / "requirements.lock").read_text().splitlines()
    )
    for wanted in map(Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["dev"]):
        assert pinned[canonicalize_name(wanted.name)] in wanted.specifier


@pytest.mark.parametrize(
    ("modules", "unwanted"),
    [
        ("epitail", "numpy pandas pydantic"),
        (
            "epitail.counts.forecasting.rolling, epitail.counts.forecasting.outlook",
            "matplotlib geopandas snakemake epitail.cases epitail.inputs",
        ),
        (
            "epitail.cases.diagnostics, epitail.cases.replicates",
            "matplotlib geopandas snakemake epitail.counts epitail.inputs",
        ),
        ("epitail.pipeline.plan, epitail.pipeline.resources", "pandas snakemake"),
    ],
)
def test_jobs_import_only_what_they_need(modules, unwanted):
    loaded = call([sys.executable, "-c", f"import sys, {modules}; print(*sys.modules)"], ROOT).split()
    assert not set(loaded) & set(unwanted.split())


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs/functions.md").read_text(encoding="utf-8")
    assert page == call([sys.executable, "-m", "epitail.api.reference"], ROOT), "Run `make docs`."
    for name in epitail.__all__:
        assert getattr(epitail, name).__doc__
        assert f"`{name}" in page


@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```python" in page.read_text()], ids=lambda page: page.name
)
def test_the_python_examples_run(page, tmp_path, monkeypatch):
    (tmp_path / "resources").symlink_to(RESOURCES)
    monkeypatch.chdir(tmp_path)
    code = "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
    (tmp_path / "examples.py").write_text(code, encoding="utf-8")
    printed = call([sys.executable, "examples.py"], tmp_path)
    for promised in re.findall(r"# prints (.*)", code):
        assert promised in printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)# ]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_citation_names_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"]
