"""The control modes. Those of one family share their nodes, calibrations and tasks."""

from dataclasses import dataclass

from arm_support.errors import unknown


@dataclass(frozen=True)
class Mode:
    name: str
    title: str
    family: str
    # The node that turns the person's signals into what the controller follows.
    intent_node: str
    uses_emg: bool = True
    compensates: bool = False

    @property
    def intent_source(self) -> str:
        return "emg/raw" if self.uses_emg else "ft/raw"


MODES = {
    mode.name: mode
    for mode in (
        Mode("semg", "sEMG", "planar", "emg_force"),
        Mode("fsc", "FSC", "planar", "compensator", uses_emg=False, compensates=True),
        Mode("fnc", "FNC", "planar", "compensator", uses_emg=False),
        Mode("dts", "DTS", "dts", "controller"),
        Mode("hand", "Hand", "hand", "controller"),
        Mode("myo_direct", "Direct control", "myo", "myo_decoder"),
        Mode("myo_pattern", "Pattern recognition", "myo", "myo_decoder"),
        Mode("force3d", "Force 3D", "force3d", "emg_force"),
    )
}


def find_mode(name: str) -> Mode:
    if name not in MODES:
        raise unknown("mode", name, MODES)
    return MODES[name]


def modes_of(family: str) -> dict[str, Mode]:
    return {name: mode for name, mode in MODES.items() if mode.family == family}
