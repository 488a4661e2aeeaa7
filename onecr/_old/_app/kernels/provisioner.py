from onecr._building.kernels.provisioner import PrivateProvisioner

__all__ = ["PrivateProvisioner"]
