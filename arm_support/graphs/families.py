"""The families of modes."""

from arm_support.graphs.dts import Dts
from arm_support.graphs.family import Family
from arm_support.graphs.force3d import Force3d
from arm_support.graphs.hand import Hand
from arm_support.graphs.myo import Myo
from arm_support.graphs.planar import Planar

FAMILIES: dict[str, Family] = {
    "planar": Planar(),
    "myo": Myo(),
    "dts": Dts(),
    "force3d": Force3d(),
    "hand": Hand(),
}
