"""The paper's figures and tables. Without the full run, the tables are made from the published numbers."""

import shutil
from contextlib import chdir
from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from epitail.counts.estimate_tables import model_tables
from epitail.counts.fit import fit_counts
from epitail.errors import ModelError
from epitail.files import read_table, write_table
from epitail.inputs import read_cases
from epitail.plots.results import Results
from epitail.report.display import Table, texts
from epitail.report.latex import document
from epitail_paper.comparison import compare
from epitail_paper.contents import ITEMS
from epitail_paper.figures import figure
from epitail_paper.report import write_report
from epitail_paper.tables import table
from paths import RESOURCES, ROOT
from plots.reading import band, colours, layout_faults, line, panel, rows
from plots.studies import HOSTILE
from runs import call, needs
from shipped_studies import STUDIES, counts_of

PUBLISHED = RESOURCES / "published.csv"
LAID_OUT = {
    "table-1": ["σ", "16.37", "13.95 to 19.21", "4.60", "1.80 to 11.71"],
    "table-2": ["C", "0.10", "0.06 to 0.15", "0.13", "0.05 to 0.19"],
    "table-3": ["d", "–", "1.72 (0.10)", "–", "1.80 (0.10)", "1.65 (0.10)"],
    "table-4": ["p-value", "0.00005", "0.11", "0.00010", "0.19"],
    "table-5": ["First order", "26.46", "108.61", "7.51", "15.63", "2.50", "1.26"],
}


@cache
def as_published(study):
    """Result tables that hold the numbers of the paper's tables. For `imd`, they are those of replicate 2 of 2."""
    tables = {}
    for file, own in read_table(PUBLISHED).query("source.str.startswith('Table')").groupby("file"):
        wide = own.pivot(index="where", columns="column", values="published")
        keys = pd.DataFrame([dict(part.split("=") for part in where.split(";")) for where in wide.index])
        if file.startswith(study):
            tables[file.partition("/")[2].removesuffix(".csv")] = keys.join(wide.reset_index(drop=True))
    if study == "imd":
        tables = {
            name: pd.concat([t.assign(replicate=1, estimate=9.0), t.assign(replicate=2)]) for name, t in tables.items()
        }
        tables["models"] = pd.DataFrame({"model": "gaussian", "replicate": [1, 2], "shown": [False, True]})
    return tables


def compiled(source, folder):
    """The text of the PDF."""
    needs("pdflatex and pdftotext", shutil.which("pdflatex") and shutil.which("pdftotext"))
    (folder / "table.tex").write_text(source, encoding="ascii")
    assert "Overfull" not in call(["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "table.tex"], folder)
    return call(["pdftotext", "-layout", "table.pdf", "-"], folder)


@pytest.mark.parametrize("name", LAID_OUT)
def test_a_table_has_each_published_number_in_its_place(name):
    laid_out = table(name, Results(tables=as_published(ITEMS[name].study)))
    assert LAID_OUT[name] in [[str(cell) for cell in row] for row in laid_out.rows]
    in_csv = laid_out.to_frame().iloc[:, 1:].to_numpy(float).ravel()
    published = read_table(PUBLISHED).query(f"source == 'Table {name[-1]}'")
    assert sorted(in_csv[~np.isnan(in_csv)]) == sorted(published["published"])


@pytest.mark.parametrize("name", LAID_OUT)
def test_a_table_compiles(name, tmp_path):
    text = compiled(document(table(name, Results(tables=as_published(ITEMS[name].study))), name[-1]), tmp_path)
    assert f"Table {name[-1]}: {ITEMS[name].title}" in text
    assert " ".join(LAID_OUT[name][1:]) in " ".join(text.split())


def test_text_stays_text_in_latex(tmp_path):
    names = [*HOSTILE[:3], r"\input{absent} #1 ~^", "[1]", "Württemberg"]
    text = compiled(document(Table([texts("Name & more", names)], "100%"), "1"), tmp_path)
    assert all(part in text for part in ["<script>document.title", "& 50%", r"\input{absent} #1", "[U+6771]", "[1]"])


def test_a_table_refuses_a_fit_that_did_not_converge():
    tables = as_published("influenza")
    scores = tables["forecast_scores"].assign(converged=lambda t: t["model"] != "first_order")
    with pytest.raises(ModelError, match=r"first_order has no rows.*converge"):
        table("table-5", Results(tables=tables | {"forecast_scores": scores}))


def test_the_report_sets_published_and_reproduced_side_by_side(tmp_path):
    sizes = {"model": ["power_law"], "mean": [6100.0], "lower": [1000.0], "upper": [10_000.0], "observed": [5781]}
    write_table(pd.DataFrame(sizes), tmp_path / "sizes.csv")
    comparison = compare(PUBLISHED, {"influenza/forecast_size.csv": tmp_path / "sizes.csv"})
    write_table(comparison.query("source == 'Section 4.3'"), tmp_path / "comparison.csv")
    lacks = dict.fromkeys(ITEMS, "a study")
    write_report(read_table(tmp_path / "comparison.csv"), [], [], lacks, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    [outside] = rows(page, "Outside their tolerance")
    assert outside[1:] == ["power_law", "final size, lower end", "3,126", "1,000.0", "400", "no"]
    assert rows(page, "Section 4.3: 3 of 4")[0][2:] == ["6,022", "6,100.0", "350", "yes"]


def test_figure_1_draws_the_papers_formulas():
    shapes = [lambda x: (1 + x / 5) ** -2, lambda x: np.maximum(x / 5, 1) ** -2, lambda x: (1 + (x / 5) ** 2) ** -2]
    for ax, shape in zip(figure("figure-1", Results()).axes, shapes, strict=True):
        x, y = line(ax, "d = 2")
        assert_allclose(y, shape(x))


def test_figure_2_has_the_papers_cases():
    with chdir(ROOT):
        drawn = figure("figure-2", Results(read_cases(**STUDIES["imd"].source)))
    assert [text.get_text() for text in drawn.legends[0].texts] == ["B:P1.7-2,4:F1-5 (335)", "C:P1.5,2:F3-3 (300)"]


def test_the_correlation_of_population_and_neighbourhood_effect_is_computed():
    data = counts_of("influenza")
    effects = model_tables("power_law", fit_counts(data, STUDIES["influenza"].model("power_law")))["random_effects"]
    for sign, shown in ((1, "r = 0.41"), (-1, "r = -0.41")):
        results = Results(data, {"random_effects": effects.assign(estimate=sign * effects["estimate"])})
        assert figure("figure-S5", results).axes[0].texts[0].get_text() == shown


def of_run(paper_run, name):
    return Results.from_files(paper_run / file for file in ITEMS[name].files)


@pytest.mark.long
@pytest.mark.parametrize("name", ITEMS)
def test_every_item_of_the_full_run(paper_run, name, tmp_path):
    folder, item = paper_run / "results/paper", ITEMS[name]
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert item.heading in page
    if item.kind == "figure":
        assert layout_faults(figure(name, of_run(paper_run, name))) == []
        assert (folder / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    elif item.kind == "table":
        text = " ".join(compiled((folder / f"{name}.tex").read_text(), tmp_path).split())
        assert all(" ".join(row[1:]) in text for row in rows(page, item.heading))
    else:
        assert '"frames":[[' in (folder / f"{name}.html").read_text(encoding="utf-8")


@pytest.mark.long
def test_the_values_in_the_figures_of_the_full_run(paper_run):
    imd, flu = (Results.from_files((paper_run / "results" / study).iterdir()) for study in ("imd", "influenza"))
    fitted = imd.shown("estimates").set_index(["model", "component", "term"])["estimate"]["power_law"]
    ax = panel(figure("figure-3", imd), "(c) The tails of (a)")
    x, y = line(ax, "Power law")
    expected = np.exp(fitted["epidemic", "Intercept"]) * (x + fitted["kernel", "sigma"]) ** -fitted["kernel", "d"]
    assert_allclose(y[:-1], expected[:-1], rtol=1e-6)
    assert [len(each.get_segments()) for each in ax.collections[::2]] == [30, 30, 30]

    d = flu.of("estimates", "power_law").set_index("term").loc["d"]
    drawn, orders = figure("figure-5", flu), np.arange(2.0, 8)
    assert_allclose(band(panel(drawn, "(a) Weights"), 0, orders), [orders ** -d["upper"], orders ** -d["lower"]], 1e-6)
    peak = flu.of("seasons", "first_order")["dominant_eigenvalue"].max()
    assert_allclose(line(panel(drawn, "(d) Epidemic potential"), "First order")[1].max(), peak)

    drawn, weekly = figure("figure-6", flu), flu.of("forecast_time", "power_law")
    bars = [bar.get_height() for bar in panel(drawn, "(b) Observed and mean simulated cases").patches]
    assert (bars[0], sum(bars[1:])) == (18, 5781)
    assert_allclose(line(panel(drawn, "(c) Score by week"), "Power law")[1], weekly["rps"])
    population = flu.data.regions.table["population"]
    assert_allclose(colours(panel(figure("figure-7", flu), "Power law")) @ population / 1e5, weekly["mean"].sum())
