"""Whatever the study, its figures can be drawn and read, and are the same every time."""

import sys
from dataclasses import replace

import matplotlib
import pytest
from matplotlib.text import Text

import epitail
from epitail import quick
from epitail.errors import InputError, ModelError
from epitail.plots import catalogue
from epitail.plots.style import render, save
from epitail.report.captions import captions
from paths import ROOT
from plots import studies
from plots.reading import layout_faults, line, rows, titles
from runs import call
from shipped_studies import chain

ROLLING = "one_step pit horizon_scores alarms"
KINDS = {
    "hostile_counts": f"data regions fitted fitted_regions seasons reproduction flow_shares {ROLLING} forecast "
    "forecast_sizes forecast_maps forecast_regions outlook outlook_regions rise",
    "undated_counts": f"data regions fitted fitted_regions seasons random_effects reproduction flow_shares "
    f"{ROLLING} forecast forecast_sizes forecast_regions",
    "one_region": f"data fitted {ROLLING} forecast forecast_sizes outlook",
    "by_age": f"data regions strata fitted fitted_regions fitted_strata drift seasons weights reproduction "
    f"flow_shares {ROLLING} forecast forecast_sizes forecast_regions outlook outlook_regions outlook_strata",
    "nothing_converged": "data regions",
    "outbreak": " ".join(catalogue.OF_CASES),
    "endemic_cases": "cases intensity residuals risk simulated_counts simulated_cases",
    "no_case_fit_converged": "cases",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("study", KINDS)
def test_a_study_gets_the_figures_that_it_allows_with_nothing_clipped_or_overlapping(study, tmp_path):
    results = studies.through_files(getattr(studies, study)(), tmp_path)
    assert catalogue.kinds(results) == KINDS[study].split()
    assert {
        kind: faults for kind in KINDS[study].split() if (faults := layout_faults(catalogue.draw(results, kind)))
    } == {}


def test_clipped_and_overlapping_text_would_be_found():
    figure = catalogue.draw(studies.one_region(), "data")
    figure.text(0.99, 0.99, "clipped")
    figure.axes[0].set_yticks([5, 5.1], ["one", "other"])
    assert sorted(layout_faults(figure), key=len) == [("other", "one"), "clipped"]


def test_every_kind_has_a_caption_and_is_documented():
    kinds = [*catalogue.OF_COUNTS, *catalogue.OF_CASES]
    assert sorted(captions()) == sorted(kinds)
    assert {*catalogue.kinds(studies.measles()), *KINDS["by_age"].split()} == set(catalogue.OF_COUNTS)
    assert [kind for kind in kinds if f"`{kind}`" not in (ROOT / "docs/figures.md").read_text()] == []


def test_names_are_drawn_as_they_are_even_after_the_style_has_ended():
    figure = catalogue.draw(studies.hostile_counts(), "fitted_regions")
    assert studies.HOSTILE[1] in titles(figure)
    assert render(figure, "png").startswith(b"\x89PNG")  # as mathematics, that name is an error
    assert not any(text.get_parse_math() for text in figure.findobj(Text))
    legend = catalogue.draw(studies.outbreak(), "cases").legends[0]
    assert sum(text.get_text().startswith("_Landkreis") for text in legend.texts) == 1


def test_the_bytes_depend_neither_on_the_time_nor_on_the_users_settings(tmp_path, monkeypatch):
    def saved(name):
        save(
            catalogue.draw(studies.outbreak(), "cases"), *(paths := [tmp_path / f"{name}.{k}" for k in ("pdf", "png")])
        )
        return [path.read_bytes() for path in paths]

    first = saved("first")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"font.size": 20, "axes.grid": True, "savefig.bbox": "tight"}):
        assert saved("second") == first
    assert b"Date" not in first[0]


def test_figures_and_reports_import_no_fitting_code():
    script = "import sys, epitail.plots.catalogue, epitail.report.study, epitail.report.players; print(*sys.modules)"
    loaded = set(call([sys.executable, "-c", script], ROOT).split())
    assert not loaded & {
        "epitail.counts",
        "epitail.cases",
        "epitail.inputs",
        "epitail.quick",
        "matplotlib.pyplot",
    }


def test_plot_in_a_notebook():
    data, before = chain(), dict(matplotlib.rcParams.copy())
    fit = epitail.fit(data, endemic="1")
    figure = epitail.plot(fit)
    assert line(figure.axes[0], "Observed")[1].tolist() == data.counts[1:].sum(axis=1).tolist()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert dict(matplotlib.rcParams.copy()) == before
    assert epitail.plot(data).axes[0].get_ylabel() == "Cases per week"
    rolling = epitail.rolling(data, fit, 3)
    assert epitail.plot(rolling).axes[0].get_ylabel() == "Density"
    assert len(line(epitail.plot(rolling, data=data).axes[0], "Mean forecast")[1]) == 6
    assert line(epitail.plot(epitail.outlook(fit, 2), data=data).axes[0], "Median").shape == (2, 4)
    assert titles(epitail.plot(epitail.forecast(data, fit, "2018-W50", 3, simulations=20), data=data)) == ["model"]


def test_plot_says_what_it_can_draw(tmp_path):
    fit = epitail.fit(chain(), endemic="1")
    with pytest.raises(
        ModelError, match=r"Did you mean 'fitted'.*The kinds are: data, regions, fitted, fitted_regions\."
    ):
        epitail.plot(fit, "fited")
    with pytest.raises(ModelError, match="Others need `data=`"):
        epitail.plot(epitail.outlook(fit, 2))
    with pytest.raises(ModelError, match="did not converge"):
        epitail.plot(replace(fit, converged=False))
    with pytest.raises(InputError, match="Name a study's folder"):
        epitail.plot(tmp_path)


def test_a_report_of_one_case_fit(tmp_path):
    fit = epitail.fit(epitail.break_ties(studies.clusters(["one"])), epidemic="1", kernel="gaussian")
    quick.write_report(fit, tmp_path / "fit.html")
    page = (tmp_path / "fit.html").read_text()
    assert rows(page, "Fits.") == [["model", "yes", "118", "3", f"−{-fit.loglik:,.1f}", f"{fit.aic:,.1f}"]]
    assert page.count("<img") == 7
