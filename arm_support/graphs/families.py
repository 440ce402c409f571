"""The families of modes."""

from arm_support.graphs.family import Family
from arm_support.graphs.planar import Planar

FAMILIES: dict[str, Family] = {
    "planar": Planar(),
}
