"""How Jupyter connects to our kernels: by sockets in a private folder, where the system has them.

By default Jupyter picks five free ports, and the kernel takes them a second later. Kernels that
start together may pick the same one. MyST-NB has no setting for this, but every client of Jupyter
uses the provisioner that the kernel's specification names.
"""

import os
import secrets
import subprocess
from pathlib import Path
from typing import Any

import zmq
from jupyter_client.provisioning import LocalProvisioner
from traitlets import Unicode

# The path of a socket may have 103 bytes on macOS and 107 on Linux, and Jupyter adds "-1" to "-5".
LONGEST_ADDRESS = 100
# A kernel leads a group of processes, and may die without ending its workers. This ends the group
# when its input closes, as it does even if we are killed. TERM lets joblib free its semaphores.
GUARD = 'read -r line; kill -s TERM -- "-$0" 2>/dev/null'


class PrivateProvisioner(LocalProvisioner):
    folder = Unicode(help="A folder that only this user can enter.")
    _guard: subprocess.Popen[bytes] | None = None

    async def pre_launch(self, **options: Any) -> dict[str, Any]:
        manager: Any = self.parent
        address = Path(self.folder, secrets.token_hex(5))
        manager.connection_file = f"{address}.json"
        if os.name == "posix" and len(bytes(address)) <= LONGEST_ADDRESS:
            manager.transport = "ipc"
            manager.ip = str(address)
            manager.cache_ports = False
        elif hasattr(manager, "transport_encryption") and zmq.has("curve"):
            manager.transport_encryption = "auto"  # any user of the machine can reach a port
        return await super().pre_launch(**options)

    async def post_launch(self, **options: Any) -> None:
        await super().post_launch(**options)
        if os.name == "posix":
            command = ["/bin/sh", "-c", GUARD, str(self.pid)]
            self._guard = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)

    async def cleanup(self, restart: bool = False) -> None:
        if self._guard:
            self._guard.communicate()
            self._guard = None
        await super().cleanup(restart)
