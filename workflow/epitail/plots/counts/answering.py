"""Which model of a study answers which question. One model answers as many of them as it can."""

from collections.abc import Sequence
from dataclasses import dataclass

from epitail.plots.results import Results


@dataclass(frozen=True)
class Answering:
    """Names of models; empty where the study has no answer."""

    outlook: str
    growth: str
    sources: str
    alarms: str
    scenarios: str


def drifting_models(results: Results) -> list[str]:
    """Those whose reproduction number follows the counts."""
    table = results["drift"]
    if not len(table):
        return []
    return list(table["model"][table["component"].isin(["autoregressive", "neighbourhood"])].unique())


def spatial_models(results: Results) -> list[str]:
    """Those that trace cases to other regions; of these, the ones that estimate how far they reach."""
    table = results["flow_shares"]
    if not len(table):
        return []
    spatial = list(table["model"][table["imported"] > 0].unique())
    return [model for model in spatial if model in results.models("weights")] or spatial


def answering(results: Results) -> Answering:
    chosen: list[str] = []

    def choose(table: str, suited: Sequence[str] = ()) -> str:
        candidates = list(suited) or results.models(table)
        if not candidates:
            return ""
        already = [model for model in chosen if model in candidates]
        chosen.append(already[0] if already else results.leading(table, among=candidates))
        return chosen[-1]

    outlook = choose("outlook")
    scenarios = choose("scenarios")
    sources = choose("flow_shares", spatial_models(results))
    growth = choose(
        "reproduction", [model for model in drifting_models(results) if model in results.models("reproduction")]
    )
    return Answering(outlook, growth, sources, choose("alarms"), scenarios)
