"""What a protocol may ask for in each family of modes."""

from arm_support.protocols.dts.repertoire import DTS
from arm_support.protocols.force3d.repertoire import FORCE3D
from arm_support.protocols.hand.repertoire import HAND
from arm_support.protocols.myo.repertoire import MYO
from arm_support.protocols.planar.repertoire import PLANAR
from arm_support.protocols.steps import Repertoire

REPERTOIRES: dict[str, Repertoire] = {
    "planar": PLANAR,
    "myo": MYO,
    "dts": DTS,
    "force3d": FORCE3D,
    "hand": HAND,
}
