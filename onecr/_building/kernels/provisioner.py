"""How Jupyter connects to our kernels: by sockets in a private folder, where the system has them.

By default Jupyter picks five free ports, and the kernel takes them a second later. Kernels that
start together may pick the same one. MyST-NB has no setting for this, but every client of Jupyter
uses the provisioner that the kernel's specification names.
"""

import os
import secrets
from pathlib import Path
from typing import Any

import zmq
from jupyter_client.provisioning import LocalProvisioner
from traitlets import Unicode

# The path of a socket may have 103 bytes on macOS and 107 on Linux, and Jupyter adds "-1" to "-5".
LONGEST_ADDRESS = 100


class PrivateProvisioner(LocalProvisioner):
    folder = Unicode(help="A folder that only this user can enter.")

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
