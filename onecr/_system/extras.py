"""Optional dependencies, and what to say when they are missing."""

from importlib.metadata import distributions
from importlib.util import find_spec


def require(extra: str, purpose: str, *modules: str) -> None:
    missing = [module for module in modules if find_spec(module) is None]
    if missing:
        raise ModuleNotFoundError(
            f"{purpose} needs the '{extra}' extra ({', '.join(missing)} missing). Install it with\n"
            f'  pip install "PATH[{extra}]"\n'
            "where PATH is your clone of onecr, or its wheel."
        )


def require_jupyter_book_1() -> None:
    """Jupyter Book 2, which pip installs by default, is another program under the same name."""
    found = next(iter(distributions(name="jupyter-book")), None)
    if found and not found.version.startswith("1."):
        raise ModuleNotFoundError(
            f"'onecr reproduce' needs Jupyter Book 1, and {found.version} is installed. "
            'Replace it with\n  pip install "jupyter-book>=1.0.4.post1,<2"'
        )
