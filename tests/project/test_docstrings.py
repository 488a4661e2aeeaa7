"""Every public function and method says what it takes and what it returns, with types."""

import importlib
import inspect

import pytest
from numpydoc import validate

import onecr

MODULES = (
    "onecr",
    "onecr.plots",
    "onecr.studies",
    "onecr.book",
    "onecr.book.figures",
    "onecr.book.verdicts",
)
# The other classes are results or errors, which the package makes and users only receive.
CONSTRUCTORS = ("onecr.Model", "onecr.OneShotData", "onecr.Plan")
CHECKS = {
    "GL08": "there is a docstring",
    "PR01": "no parameter is left out",
    "PR02": "none is invented",
    "PR03": "they are in the order of the signature",
    "PR04": "each has a type",
    "PR07": "each has a description",
    "PR10": "a space stands before the colon, or the type is read as part of the name",
    "RT01": "what is returned is given",
    "RT03": "it has a type and, below that, a description",
    "YD01": "what is yielded is given",
}


def methods_of(cls):
    """Inherited ones too, except those of Python's own classes."""
    for name, member in inspect.getmembers(cls, inspect.isroutine):
        module = getattr(member, "__module__", None) or ""
        if not name.startswith("_") and module.startswith("onecr"):
            yield name


def public_callables():
    yield from CONSTRUCTORS
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            found = getattr(module, name)
            if inspect.isclass(found):
                yield from (f"{module.__name__}.{name}.{method}" for method in methods_of(found))
            elif callable(found):
                yield f"{module.__name__}.{name}"


def faults(name):
    return {code: text for code, text in validate.validate(name)["errors"] if code in CHECKS}


@pytest.mark.parametrize("name", list(public_callables()))
def test_parameters_and_returns_are_typed_and_described(name):
    found = faults(name)
    assert not found, "\n".join(found.values())


def test_inherited_methods_are_among_those_checked():
    class Heir(onecr.Plan, dict):
        pass

    assert "to_frame" in set(methods_of(Heir))
    assert "items" not in set(methods_of(Heir))


@pytest.mark.parametrize(
    ("right", "wrong", "code"),
    [
        ("columns : int, default 3", "columns", "PR04"),
        ("columns : int", "rows : int", "PR01"),
        ("    How many.\n", "", "PR07"),
        ("Returns\n-------\nint\n    Twice as many.\n", "", "RT01"),
        ("int\n    Twice as many.", "Twice as many.", "RT03"),
    ],
)
def test_a_faulty_docstring_is_caught(monkeypatch, right, wrong, code):
    def twice(columns=3):
        return 2 * columns

    sound = (
        "Double.\n\nParameters\n----------\ncolumns : int, default 3\n    How many.\n\n"
        "Returns\n-------\nint\n    Twice as many.\n"
    )
    monkeypatch.setattr("onecr.twice", twice, raising=False)
    twice.__doc__ = sound
    assert not faults("onecr.twice")
    twice.__doc__ = sound.replace(right, wrong)
    assert code in faults("onecr.twice")
