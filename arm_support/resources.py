"""Where the package's other files are: in a checkout, a virtual environment or a ROS prefix."""

from pathlib import Path

from arm_support.errors import ArmSupportError

_PACKAGE = Path(__file__).absolute().parent
_CHECKOUT = _PACKAGE.parent if (_PACKAGE.parent / "package.xml").exists() else None


def share(name: str) -> Path:
    """The folder `config`, `launch` or `msg`."""
    return _CHECKOUT / name if _CHECKOUT else _in_prefix(f"share/arm_support/{name}")


def executable(name: str) -> Path:
    return _CHECKOUT / "scripts" / name if _CHECKOUT else _in_prefix(f"lib/arm_support/{name}")


def _in_prefix(relative: str) -> Path:
    for prefix in _PACKAGE.parents:
        if (prefix / relative).exists():
            return prefix / relative
    raise ArmSupportError(f"The installation lacks {relative}. Install arm_support again.")
