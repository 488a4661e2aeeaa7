"""The names in `onecr/_old/`, which stored folders and editable installs still import."""

from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules, resolve_name

import pytest
from support import ROOT

OLD = ROOT / "onecr" / "_old"
FILES = sorted(path.relative_to(OLD).as_posix() for path in OLD.rglob("*.py"))


@pytest.mark.parametrize("file", [file for file in FILES if file != "__init__.py"])
def test_each_alias_imports_under_its_old_name(file):
    name = file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    module = import_module(f"onecr.{name}")
    assert Path(module.__file__).samefile(OLD / file)
    assert all(hasattr(module, offered) for offered in getattr(module, "__all__", ()))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("onecr._app.cli:main", "onecr._cli:main"),
        (
            "onecr._app.kernels.provisioner:PrivateProvisioner",
            "onecr._building.kernels.provisioner:PrivateProvisioner",
        ),
    ],
)
def test_an_old_entry_point_leads_to_todays(old, new):
    assert resolve_name(old) is resolve_name(new)


def test_no_module_hides_an_alias():
    old, real = ({found.name for found in iter_modules([str(path)])} for path in (OLD, OLD.parent))
    assert old and not old & real
