"""Finds the family of a mode. A family is imported only when one of its modes is asked for.

Another package adds a mode as an entry point in the group `arm_support.modes`: its name is the
mode's, and its value a subclass of `Family`. Ours are listed here, because a colcon build
installs no entry points.
"""

import contextlib
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import TYPE_CHECKING

from arm_support.control.mode import Mode
from arm_support.errors import ArmSupportError, unknown

if TYPE_CHECKING:
    from arm_support.modes.family import Family

GROUP = "arm_support.modes"
# The mode of a protocol that names none, and the one that `doctor` checks a rig for.
DEFAULT_MODE = "fnc"
DEMO_MODE = "fsc"
_BUILT_IN = {
    "planar.spec:Planar": ("semg", "fsc", "fnc"),
    "dts.spec:Dts": ("dts",),
    "hand.spec:Hand": ("hand",),
    "myo.spec:Myo": ("myo_direct", "myo_pattern"),
    "force3d.spec:Force3d": ("force3d",),
}
_OURS = {mode: f"{__package__}.{target}" for target, modes in _BUILT_IN.items() for mode in modes}


@cache
def _added() -> dict[str, str]:
    return {each.name: each.value for each in entry_points(group=GROUP)}


def mode_names() -> list[str]:
    """List every mode: ours, and then those of other packages."""
    return list(dict.fromkeys([*_OURS, *sorted(_added())]))


def family_of(mode: str) -> "Family":
    """Return the family of the mode with this name."""
    if not (target := _OURS.get(mode) or _added().get(mode)):
        raise unknown("mode", mode, mode_names())
    if mode not in (family := _load(target)).graph.modes:
        raise ArmSupportError(f"{target} is registered for '{mode}', but lacks it in its MODES.")
    return family


def default_mode(family: str | None) -> str:
    """Return the name of a family's default mode. A mode's name is returned unchanged."""
    ours = (modes for target, modes in _BUILT_IN.items() if target.startswith(f"{family}."))
    modes = next(ours, (family or DEFAULT_MODE,))
    return DEFAULT_MODE if DEFAULT_MODE in modes else modes[0]


def find_mode(name: str) -> Mode:
    """Return the mode with this name."""
    return family_of(name).graph.modes[name]


def families() -> list["Family"]:
    """Load and list every family. One of another package that does not load is left out."""
    found = [family_of(name) for name in _OURS]
    for name in _added():
        with contextlib.suppress(ArmSupportError):
            found.append(family_of(name))
    return list(dict.fromkeys(found))


def all_modes() -> dict[str, Mode]:
    """Load every family, and return their modes by name."""
    return {name: mode for family in families() for name, mode in family.graph.modes.items()}


def model_kinds() -> dict[str, str]:
    """Return the module that trains and evaluates each kind of model."""
    return {kind: module for family in families() for kind, module in family.MODELS.items()}


@cache
def _load(target: str) -> "Family":
    from arm_support.modes.family import Family

    try:
        kind = EntryPoint("", target, GROUP).load()
    except (ImportError, AttributeError) as error:
        raise ArmSupportError(f"The family of modes {target} does not load: {error}") from None
    if not (isinstance(kind, type) and issubclass(kind, Family)):
        raise ArmSupportError(f"{target} must be a subclass of Family.")
    return kind()
