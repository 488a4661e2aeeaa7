"""Jupyter kernels that run the interpreter that runs onecr, whatever kernels the user has."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import entry_points
from pathlib import Path

from onecr._system.progress import QUIET

KERNEL = "python3"
ACTIVE = "ONECR_KERNELS"
PROVISIONER = "onecr-private"  # the name that pyproject.toml gives to `provisioner`'s class
# The cores are shared out among processes, and the matrices are too small for threads.
THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
# A kernel that dies before its first cell has usually lost a port to another program. That is
# chance, so it is started again; if it dies this often, the cause is something else.
STARTS = 3


@contextmanager
def environment(**values: str) -> Iterator[None]:
    """Set these environment variables, and put back the old ones afterwards."""
    before = {name: os.environ[name] for name in values if name in os.environ}
    os.environ.update(values)
    try:
        yield
    finally:
        for name in values:
            del os.environ[name]
        os.environ.update(before)


def _describe_kernel(folder: str) -> None:
    """Write the kernel's specification where Jupyter looks for it in `folder`."""
    from ipykernel.kernelspec import get_kernel_dict, write_kernel_spec

    metadata = get_kernel_dict().get("metadata", {})
    # An editable install knows only the entry points that it had when it was installed.
    if entry_points(group="jupyter_client.kernel_provisioners", name=PROVISIONER):
        metadata["kernel_provisioner"] = {
            "provisioner_name": PROVISIONER,
            "config": {"folder": folder},
        }
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    # The kernel would log to the terminal, even of the interrupt with which Jupyter ends it.
    command.append("--log-level=CRITICAL")
    # So would joblib, of each semaphore that it frees after an interrupt.
    ignored = filter(None, [os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"])
    variables = {QUIET: "1", "PYTHONWARNINGS": ",".join(ignored)}
    write_kernel_spec(
        Path(folder, "kernels", KERNEL),
        {"argv": command, "env": variables, "metadata": metadata},
    )


@contextmanager
def own_kernels() -> Iterator[None]:
    """Within this, here and in child processes, the kernel "python3" is this interpreter."""
    if ACTIVE in os.environ:
        yield
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        _describe_kernel(folder)
        search_path = os.pathsep.join(filter(None, [folder, os.environ.get("JUPYTER_PATH")]))
        # An IPython folder of its own keeps the user's start-up scripts out of the pages.
        settings = {"JUPYTER_PATH": search_path, "IPYTHONDIR": folder, ACTIVE: "1"}
        with environment(**settings, **dict.fromkeys(THREADS, "1")):
            yield
