"""The JSON schema, as an editor applies it."""

import json

import pytest
import yaml
from jsonschema import Draft202012Validator

from epitail.cli import main
from epitail.config.described.schema import json_schema, schema_text
from paths import RESOURCES, ROOT

CONFIGS = [*ROOT.glob("config/**/*.yaml"), *ROOT.glob("tests/releases/*/config.yaml")]
VALIDATOR = Draft202012Validator(json_schema())


def as_an_editor_reads(text):
    return json.loads(json.dumps(yaml.safe_load(text), default=str))


def test_the_file_is_current():
    assert (ROOT / "workflow/schemas/config.schema.yaml").read_text(encoding="utf-8") == schema_text(), "make docs"


@pytest.mark.parametrize("file", sorted(CONFIGS), ids=lambda file: str(file.relative_to(ROOT)))
def test_good_configs_pass(file):
    VALIDATOR.validate(as_an_editor_reads(file.read_text(encoding="utf-8")))


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("family: poisson", "famly: poisson"), ("family: poisson", "family: normal"), ("periods: 39", "periods: many")],
)
def test_mistakes_do_not(right, wrong):
    text = (ROOT / "config/examples/measles.yaml").read_text()
    assert not VALIDATOR.is_valid(as_an_editor_reads(text.replace(right, wrong)))


@pytest.mark.parametrize("data", [["--example", "paper"], ["--counts", str(RESOURCES / "measles/counts.csv")]])
def test_init_points_to_it(tmp_path, data):
    assert main(["init", str(tmp_path), *data]) == 0
    text = (tmp_path / "config.yaml").read_text()
    [pointer] = [line for line in text.splitlines() if line.startswith("# yaml-language-server: $schema=")]
    schema = yaml.safe_load((tmp_path / pointer.partition("=")[2]).read_text())
    Draft202012Validator(schema).validate(as_an_editor_reads(text))
