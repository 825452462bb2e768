"""The files of a model folder for DHIS2's CHAP."""

import json
import shlex
import sys
from importlib.metadata import distribution

from epitail.errors import as_yaml

_MLPROJECT = """\
# epitail's default ensemble as a model for CHAP. Try it with `chap eval --model-name` and this folder.
# The commands name the Python that wrote this file. For another machine, replace that path by `python`, and
# remove the # from the next line. CHAP then installs what pyproject.toml names.
# uv_env: pyproject.toml
name: epitail
supported_period_type: any
required_covariates: []
allow_free_additional_continuous_covariates: false
meta_data:
  display_name: epitail
  description: An ensemble of endemic-epidemic models and boosted trees. It uses past counts, and no covariates.
  citation_info: Meyer and Held (2014), Power-law models for infectious disease spread, doi:10.1214/14-AOAS743
entry_points:
  train:
    parameters:
      train_data: str
      model: str
    command: {train}
  predict:
    parameters:
      model: str
      historic_data: str
      future_data: str
      out_file: str
    command: {predict}
"""
_PYPROJECT = """\
[project]
name = "epitail-for-chap"
version = "1"
requires-python = ">=3.11"
dependencies = [{requirement}] # a git URL or a wheel that the machine with CHAP can reach
"""


def _requirement() -> str:
    """epitail, from where this copy was installed."""
    origin = json.loads(distribution("epitail").read_text("direct_url.json") or "{}")
    address = origin.get("url", "file:///path/to/epitail")
    if "vcs_info" in origin:
        address = f"{origin['vcs_info']['vcs']}+{address}@{origin['vcs_info']['commit_id']}"
    return f"epitail @ {address}"


def chap_files() -> dict[str, str]:
    """Their texts by their names. CHAP fills in what stands in braces."""
    python = shlex.quote(sys.executable).replace("{", "{{").replace("}", "}}")
    train = python + " -m epitail.chap train {train_data} {model}"
    predict = python + " -m epitail.chap predict {historic_data} {future_data} {out_file} --samples 1000"
    return {
        "MLproject": _MLPROJECT.format(train=as_yaml(train), predict=as_yaml(predict)),
        "pyproject.toml": _PYPROJECT.format(requirement=json.dumps(_requirement())),
    }
