"""`help()` shows every argument of every public function with its meaning, and an example that works."""

import doctest
import inspect
import re

import pytest

import epitail
from epitail.config.sources import CaseSource, CountSource
from epitail.config.stages import Forecast, OneStep, Outlook
from paths import RESOURCES

PUBLIC = {name: getattr(epitail, name) for name in epitail.__all__}
FUNCTIONS = {name: thing for name, thing in PUBLIC.items() if inspect.isfunction(thing)}
METHODS = {
    f"{kind.__name__}.{name}": method
    for kind in (epitail.CountFit, epitail.CaseFit)
    for name, method in inspect.getmembers(kind, inspect.isfunction)
    if not name.startswith("_")
}
CALLABLE = FUNCTIONS | METHODS
WITH_EXAMPLES = FUNCTIONS | {
    name: thing for name, thing in (PUBLIC | METHODS).items() if ">>>" in (thing.__doc__ or "")
}


@pytest.mark.parametrize("name", CALLABLE)
def test_each_argument_is_named_and_explained(name):
    arguments = inspect.signature(CALLABLE[name]).parameters
    assert not [each for each in arguments.values() if each.kind == each.VAR_KEYWORD]
    entries = re.findall(r"^(\w[\w, ]*)(?: :.*)?\n {4}\S", inspect.getdoc(CALLABLE[name]), re.MULTILINE)
    explained = {word for entry in entries for word in re.findall(r"\w+", entry)}
    assert set(arguments) - explained <= {"self"}


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("read_counts", CountSource),
        ("read_cases", CaseSource),
        ("fit", epitail.CountModel),
        ("fit", epitail.CaseModel),
        ("rolling", OneStep),
        ("forecast", Forecast),
        ("outlook", Outlook),
    ],
)
def test_every_key_of_the_config_is_an_argument(name, settings):
    assert set(settings.model_fields) <= set(inspect.signature(FUNCTIONS[name]).parameters)


def test_the_defaults_that_are_shown_can_be_passed():
    data = epitail.read_counts(RESOURCES / "measles/counts.csv")
    model = {"endemic": "1", "autoregressive": "1"}
    shown = inspect.signature(epitail.fit).parameters
    defaults = {key: shown[key].default for key in epitail.CountModel.model_fields}
    assert epitail.fit(data, **defaults | model).model == epitail.CountModel(**model)


@pytest.mark.filterwarnings("ignore::epitail.FitWarning")
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_works(name, tmp_path, monkeypatch):
    (tmp_path / "resources").symlink_to(RESOURCES)
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(WITH_EXAMPLES[name]), {"epitail": epitail}, name, None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS).run(test)
    assert result.attempted
    assert not result.failed
