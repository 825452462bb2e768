"""A validated config as the rules see it: which files to build, and from which slice of the settings."""

import json
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from epitail.config.base import Settings
from epitail.config.hubs.hub_tasks import hub_files
from epitail.config.studies import CaseStudy, Config, CountStudy
from epitail.files import write_text
from epitail.pipeline import case_jobs, count_jobs
from epitail.pipeline.fingerprints import checksum, code_fingerprint, digest
from epitail.pipeline.handover import CHECKED, leave

TABLES = count_jobs.TABLES | case_jobs.TABLES | {"collect_warnings": ["warnings", "ledger"]}
"""The result tables that each rule writes to results/<study>/."""

_checksum = cache(checksum)


def dump(settings: Settings | None, *without: str) -> dict[str, Any] | None:
    """Settings as plain values for a rule's `params`, `without` the keys that the rule does not depend on."""
    return None if settings is None else settings.model_dump(mode="json", exclude=set(without))


class Plan:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.studies = config.studies
        self.seed = config.seed
        self.counts = {name: study for name, study in self.studies.items() if isinstance(study, CountStudy)}
        self.cases = {name: study for name, study in self.studies.items() if isinstance(study, CaseStudy)}
        self.facts: dict[str, dict[str, Any]] = {}
        """By study, what `inspect_study` found; absent while another rule has yet to make its files."""

    def matrix_files(self, study: str, model: str) -> list[str]:
        settings = self.counts[study].count_models.get(model) if study in self.counts else None
        return settings.weights.files if settings else []

    def hub_files(self, study: str) -> list[str]:
        outlook = self.counts[study].outlook if study in self.counts else None
        files = hub_files(outlook.hub.path) if outlook and outlook.hub.path else []
        return [str(file) for file in files if file.exists()]

    def files(self, study: str) -> list[str]:
        """All of the user's files that a study reads."""
        matrices = [file for model in self.studies[study].models for file in self.matrix_files(study, model)]
        return list(dict.fromkeys([*self.studies[study].paths(), *matrices, *self.hub_files(study)]))

    @staticmethod
    def checksums(files: list[str]) -> dict[str, str | None]:
        return {file: _checksum(file) for file in files}

    def _state(self, name: str, memory: float) -> str:
        """All that decides whether a study passes its check."""
        code = code_fingerprint(Path(__file__).resolve().with_name("inspection.py"))
        return digest([dump(self.studies[name]), self.checksums(self.files(name)), code, memory])

    def is_checked(self, name: str, memory: float) -> bool:
        return self.recall(name).get("state") == self._state(name, memory)

    def check(self, name: str, memory: float) -> None:
        """Refuse a study's bad input now, before any job starts or any result is touched. A pass is remembered."""
        from epitail.pipeline.inspection import inspect_study

        study = self.studies[name]
        state = self._state(name, memory)
        inspection = inspect_study(name, study, memory)
        for warning in inspection.data.warnings:
            print(f"Warning ({name}): {warning}", file=sys.stderr)
        leave(name, inspection.data, study.source, self.checksums(study.paths()))
        self.facts[name] = inspection.facts | {"state": state}
        with suppress(OSError):
            write_text(json.dumps(self.facts[name]), CHECKED / f"{name}.json")

    def recall(self, name: str) -> dict[str, Any]:
        """Take over the facts of the last check, as a cluster job does."""
        with suppress(OSError, ValueError):
            self.facts[name] = json.loads((CHECKED / f"{name}.json").read_text(encoding="utf-8"))
        return self.facts.get(name, {})

    def table_rules(self, name: str) -> list[str]:
        """The rules that write a study's tables; the stages that it does not name are not among them."""
        study = self.studies[name]
        if isinstance(study, CaseStudy):
            asked = case_jobs.asked(study)
        else:
            asked = count_jobs.asked(study, self.facts.get(name, {}))
        return [rule for rule, wanted in asked.items() if wanted] + ["collect_warnings"]

    def stages_that_warn(self, name: str) -> list[str]:
        """Those of a study's stages that write `steps/warnings/<stage>.csv`."""
        stages = count_jobs.WARNINGS | case_jobs.WARNINGS
        rules = self.table_rules(name)
        return [stage for rule, stage in stages.items() if rule in rules]

    def tables(self, name: str) -> dict[str, str]:
        """The paths of a study's result tables, by name."""
        return {table: f"results/{name}/{table}.csv" for rule in self.table_rules(name) for table in TABLES[rule]}
