"""Finds the package's data files and scripts in a checkout, virtual environment or ROS prefix."""

from pathlib import Path

from arm_support.errors import ArmSupportError

_PACKAGE = Path(__file__).absolute().parent
_CHECKOUT = _PACKAGE.parent if (_PACKAGE.parent / "package.xml").exists() else None


def share(name: str) -> Path:
    """Return the path of the package's folder `name`: `config`, `launch` or `msg`."""
    return _CHECKOUT / name if _CHECKOUT else _in_prefix(f"share/arm_support/{name}")


def executable(name: str) -> Path:
    return _CHECKOUT / "scripts" / name if _CHECKOUT else _in_prefix(f"lib/arm_support/{name}")


def _in_prefix(relative: str) -> Path:
    for prefix in _PACKAGE.parents:
        if (prefix / relative).exists():
            return prefix / relative
    raise ArmSupportError(f"The installation lacks {relative}. Install arm_support again.")
