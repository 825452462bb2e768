"""No import runs upwards in the tree that docs/development.md shows."""

import ast
from graphlib import TopologicalSorter

from paths import ROOT

# From the bottom up. What stands in one row is independent, and a name covers all that is below it in the tree.
LAYERS = """
errors moved shipped
files
support
calendar scoring formulas
data config archive
sums spans
inputs.reading counts.model cases.geometry
inputs.cells counts.estimation counts.noise cases.model
inputs.time counts.simulation cases.simulation
inputs.layout counts.tidy cases.ties
counts.answers
counts.fitted
inputs.space counts.fit cases.estimation
cases.intervals cases.reliance cases.hotspots cases.answers
cases.optimum cases.bands
counts.hubs
inputs counts.forecasting cases.fit
counts cases
plots
report
pipeline
api quick cli
__init__ __main__ chap
"""
RANK = {name: rank for rank, row in enumerate(LAYERS.split("\n")) for name in row.split()}
BRANCHES = {"inputs", "counts", "cases"}
PACKAGE = ROOT / "workflow" / "epitail"
FILES = {".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}


def longest_prefix(name, known):
    while name and name not in known:
        name = name.rpartition(".")[0]
    return name


def imports(module):
    """The modules of the package that this one imports, inside its functions too."""
    known = {name.removesuffix(".__init__"): name for name in FILES}
    for node in ast.walk(ast.parse(FILES[module].read_bytes())):
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else []:
            if (name := prefix + alias.name).startswith("epitail."):
                yield known[longest_prefix(name.removeprefix("epitail."), known)]


def test_no_import_runs_upwards():
    graph = {module: set(imports(module)) for module in FILES}
    wrong = []
    for module, imported in graph.items():
        for other in imported:
            upper, lower = longest_prefix(module, RANK), longest_prefix(other, RANK)
            branches = {module.partition(".")[0], other.partition(".")[0]}
            is_sideways = len(branches) == 2 and (branches <= BRANCHES or (branches & BRANCHES and "plots" in branches))
            if is_sideways or (upper != lower and RANK[lower] >= RANK[upper]):
                wrong.append(f"{module} imports {other}")
    assert wrong == []
    assert len(list(TopologicalSorter(graph).static_order())) == len(FILES)  # raises on a cycle within a folder
