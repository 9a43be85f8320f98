"""`help()` is the reference: every public name is documented in full, and its example runs."""

import dataclasses
import doctest
import inspect
import re

import pytest

import eep_spark
from eep_spark.api.shared_parameters import parameter_entries, split_docstring

PUBLIC = {name: getattr(eep_spark, name) for name in eep_spark.__all__}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
METHODS = {
    f"{owner}.{name}": method
    for owner, kind in CLASSES.items()
    for name, method in inspect.getmembers(kind, inspect.isfunction)
    if not name.startswith("_")
}
FUNCTIONS = {name: value for name, value in PUBLIC.items() if name not in CLASSES} | METHODS


def has_section(docstring, title):
    return f"\n{title}\n{'-' * len(title)}\n" in inspect.cleandoc(docstring)


def gaps(function):
    """What the docstring lacks: the names of parameters, and the titles of sections."""
    docstring, signature = function.__doc__ or "", inspect.signature(function)
    entries = parameter_entries(split_docstring(docstring)[1])
    described = {name for name, entry in entries.items() if "\n    " in entry}
    lacking = [name for name in signature.parameters if name not in {"self", *described}]
    titles = (
        ["Examples"] if signature.return_annotation in (None, "None") else ["Returns", "Examples"]
    )
    return lacking + [title for title in titles if not has_section(docstring, title)]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_parameter_and_result_is_documented(name):
    assert gaps(FUNCTIONS[name]) == []


def test_a_gap_would_be_seen():
    def function(told, named, forgotten) -> int:
        """Do nothing.

        Parameters
        ----------
        told : int
            Unlike `forgotten`, this one has a description.
        named : int
        """

    assert gaps(function) == ["named", "forgotten", "Returns", "Examples"]


@pytest.mark.parametrize("name", CLASSES)
def test_each_attribute_of_a_result_is_documented(name):
    kind = CLASSES[name]
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    own = [name for name, value in vars(kind).items() if not inspect.isfunction(value)]
    told = {
        name for name, value in vars(kind).items() if isinstance(value, property) and value.__doc__
    }
    told |= set(parameter_entries(inspect.cleandoc(kind.__doc__).partition("Attributes\n---")[2]))
    assert [each for each in (*fields, *own) if each[0] != "_" and each not in told] == []


@pytest.mark.parametrize("name", sorted(CLASSES.keys() - {"EepError", "LoadedGraph"}))
def test_every_result_can_be_written(name):
    assert f"{name}.write" in METHODS


def examples():
    """A method that several classes inherit runs once. An example may use a session, `spark`."""
    for value, name in {value: name for name, value in (PUBLIC | METHODS).items()}.items():
        needs_spark = re.search(r">>> .*\bspark\b", value.__doc__ or "")
        yield pytest.param(name, value, id=name, marks=[pytest.mark.jvm] if needs_spark else [])


@pytest.mark.parametrize(("name", "value"), list(examples()))
def test_the_example_runs(name, value, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    names = {name: value} if name in PUBLIC else {}
    if request.node.get_closest_marker("jvm"):
        names["spark"] = request.getfixturevalue("spark")
    example = doctest.DocTestParser().get_doctest(value.__doc__ or "", names, name, None, None)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted > 0
    assert result.failed == 0
