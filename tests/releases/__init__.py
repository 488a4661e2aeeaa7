"""The releases that must keep working. Each has a record here, named after its commit."""

import io
import os
import subprocess
import zipfile
from pathlib import Path

HERE = Path(__file__).parent
FORMAT1 = "abeb8e7"  # the release that unpacked folders without a record
FORMAT2 = "ee6e542"  # the first to leave a record, .onecr.json, and to write plans
LAST_WITH_APP = "792e0f1"  # the last whose settings name the extension onecr._app.site
SHIPPED = ("_config.yml", "_toc.yml", "book", "data", "notebooks")


def export(commit, folder, *paths):
    """Write a commit's files, or only `paths`, into `folder`."""
    command = ["git", "-c", "core.autocrlf=false", "archive", "--format=zip", commit, *paths]
    done = subprocess.run(command, cwd=HERE.parents[1], capture_output=True)
    if done.returncode:
        raise LookupError(f"This needs a clone that has commit {commit}: git fetch --unshallow")
    zipfile.ZipFile(io.BytesIO(done.stdout)).extractall(folder)
    return folder


def checkout(commit, folder, *paths):
    """As `export`, for a test. Only CI insists on the history."""
    import pytest

    try:
        return export(commit, folder, *paths)
    except LookupError as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


def unpacked(folder, commit=FORMAT1):
    """The sources that `onecr reproduce DIR` unpacked at that commit, without any record."""
    return checkout(commit, folder, *SHIPPED)


def using(folder):
    """The environment in which Python imports the onecr in `folder`."""
    return os.environ | {"PYTHONPATH": str(folder)}
