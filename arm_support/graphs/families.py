"""The families of modes."""

from arm_support.graphs.dts import Dts
from arm_support.graphs.family import Family
from arm_support.graphs.planar import Planar

FAMILIES: dict[str, Family] = {
    "planar": Planar(),
    "dts": Dts(),
}
