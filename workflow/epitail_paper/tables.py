"""The paper's tables, in its layout."""

from collections.abc import Callable, Sequence

import pandas as pd

from epitail.plots.results import Results
from epitail.report.counts import OVER
from epitail.report.display import Column, Numbers, Symbol, Table, intervals, numbers, texts
from epitail_paper.contents import ITEMS
from epitail_paper.names import LOOKS

_GREEK = {"β": "beta", "γ": "gamma", "σ": "sigma", "ρ": "rho", "ψ": "psi", "λ": "lambda", "φ": "phi", "ν": "nu"}
_KERNELS = {
    **{"gaussian": "Gaussian kernel", "power_law": "Power-law kernel", "student": "Student kernel"},
    **{"lagged_power_law": "Lagged power law", "step": "Step function"},
}
_PARTS = {"autoregressive": "λ", "neighbourhood": "φ", "endemic": "ν"}


def _symbol(text: str, tex: str = "") -> Symbol:
    """Greek letters in `tex` become commands."""
    return Symbol(text, "$" + "".join(f"\\{_GREEK[each]} " if each in _GREEK else each for each in tex or text) + "$")


_CASE_TERMS = {
    ("endemic", "Intercept"): _symbol("β₀", "β_0"),
    ("endemic", "I(t / 365 - 3.5)"): _symbol("β trend", r"β_\mathrm{trend}"),
    ("endemic", "sin1"): _symbol("β sin", r"β_\mathrm{sin}"),
    ("endemic", "cos1"): _symbol("β cos", r"β_\mathrm{cos}"),
    ("epidemic", "Intercept"): _symbol("γ₀", "γ_0"),
    ("epidemic", "type[T.C]"): _symbol("γ C", r"γ_\mathrm{C}"),
    ("epidemic", "age_group[T.3-18]"): _symbol("γ 3–18", r"γ_{3\mbox{\scriptsize--}18}"),
    ("epidemic", "age_group[T.19+]"): _symbol("γ ≥19", r"γ_{\geq 19}"),
    ("kernel", "sigma"): _symbol("σ"),
    ("kernel", "d"): _symbol("d"),
}
_WITH_ERRORS = {
    ("neighbourhood", "log(population_share)"): _symbol("β log(pop)", r"β^{(φ)}_{\log(\mathrm{pop})}"),
    ("weights", "d"): _symbol("d"),
    ("dispersion", "psi"): _symbol("ψ"),
}
_RANDOM = {f"variance_{part}": _symbol(f"σ² {a}", f"σ^2_{a}") for part, a in _PARTS.items()} | {
    f"correlation_{one}_{other}": _symbol(f"ρ {a}{b}", f"ρ_{{{a}{b}}}")
    for k, (one, a) in enumerate(_PARTS.items())
    for other, b in list(_PARTS.items())[k + 1 :]
}


def _by_kernel(tables: dict[str, pd.DataFrame], spec: str | Sequence[str]) -> list[Column]:
    columns = []
    for model, table in tables.items():
        group = _KERNELS[model]
        columns += [numbers("Estimate", table["estimate"], spec, group), intervals(table, spec, group, "95% CI")]
    return columns


def _shown(results: Results, name: str, models: Sequence[str], key: list[str]) -> dict[str, pd.DataFrame]:
    """Each model's rows of the replicate that is shown."""
    shown = Results(tables={name: results.shown(name)})
    return {model: shown.of(name, model).set_index(key) for model in models}


def _case_estimates(results: Results, models: Sequence[str]) -> list[Column]:
    """Terms that the paper has no symbol for follow under their own names."""
    tables = _shown(results, "estimates", models, ["component", "term"])
    present = dict.fromkeys(term for table in tables.values() for term in table.index)
    labels: dict[tuple[str, str], str] = {term: symbol for term, symbol in _CASE_TERMS.items() if term in present}
    labels |= {term: term[1].replace("height_", "Height ") for term in present if term not in labels}
    tables = {model: table.reindex(list(labels)) for model, table in tables.items()}
    specs = [".4f" if term.startswith("height_") else ".2f" for _, term in labels]
    return [texts("Parameter", labels.values()), *_by_kernel(tables, specs)]


def _reproduction(results: Results, models: Sequence[str]) -> list[Column]:
    tables = _shown(results, "reproduction", models, ["type"])
    types = tables[models[0]].index
    tables = {model: table.reindex(types) for model, table in tables.items()}
    return [texts("Finetype", types), *_by_kernel(tables, ".2f")]


def _weights_group(model: str) -> str:
    return "Raw weights" if model.endswith("_raw") else "Normalised weights"


def _count_estimates(results: Results, models: Sequence[str]) -> list[Column]:
    likelihoods = Symbol("l pen (l mar)", r"$l_\mathrm{pen}$ ($l_\mathrm{mar}$)")
    columns = [texts("Parameter", [*_WITH_ERRORS.values(), *_RANDOM.values(), likelihoods])]
    for model in models:
        table = results.of("estimates", model).set_index(["component", "term"])
        fit = results.of("models", model).iloc[0]
        fixed = table.reindex(list(_WITH_ERRORS))[["estimate", "std_error"]].to_numpy().tolist()
        random = table["estimate"].reindex([("random_effects", term) for term in _RANDOM])
        cells = [*(Numbers(pair, ".2f", "{} ({})") for pair in fixed), *(Numbers([each], ".2f") for each in random)]
        cells.append(Numbers([fit["loglik_penalised"], fit["loglik_marginal"]], ",.0f", "{} ({})"))
        heading = LOOKS[model].label.replace("Power law + population", "PL + pop.")
        columns.append(Column(heading, cells, _weights_group(model), ("value", "in brackets")))
    return columns


def _one_step(results: Results, models: Sequence[str]) -> list[Column]:
    columns = [texts("Weights", ["First order", "Power law", Symbol("p-value", "$p$-value")])]
    for pair in (models[:2], models[2:]):
        tests = results.of("one_step_tests", pair[1]).set_index(["versus", "score"])["p_value"]
        for score, heading in (("logs", "logS"), ("rps", "RPS")):
            means = [Numbers([results.of("one_step_scores", model)[score].item()], ".4f") for model in pair]
            p_value = tests[pair[0], score]
            columns.append(
                Column(
                    heading, [*means, Numbers([p_value], ".2f" if p_value >= 0.01 else ".5f")], _weights_group(pair[0])
                )
            )
    return columns


def _wave_scores(results: Results, models: Sequence[str]) -> list[Column]:
    tables = [results.of("forecast_scores", model).set_index("over") for model in models]
    scores = [
        numbers(score.upper(), [table[score][over] for table in tables], ".2f", group)
        for over, group in OVER.items()
        for score in ("dss", "rps")
    ]
    return [texts("Model", [LOOKS[model].label for model in models]), *scores]


_TABLES: dict[str, Callable[[Results, Sequence[str]], list[Column]]] = {
    "table-1": _case_estimates,
    "table-2": _reproduction,
    "table-3": _count_estimates,
    "table-4": _one_step,
    "table-5": _wave_scores,
    "table-S1": _case_estimates,
}


def table(name: str, results: Results) -> Table:
    item = ITEMS[name]
    return Table(_TABLES[name](results, item.models), item.title, item.caption)
