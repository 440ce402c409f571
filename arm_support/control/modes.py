"""The control modes."""

from dataclasses import dataclass

from arm_support.errors import unknown


@dataclass(frozen=True)
class Mode:
    name: str
    title: str
    uses_emg: bool = False
    compensates: bool = False

    @property
    def intent_node(self) -> str:
        return "emg_force" if self.uses_emg else "compensator"

    @property
    def intent_source(self) -> str:
        return "emg/raw" if self.uses_emg else "ft/raw"


MODES = {
    mode.name: mode
    for mode in (
        Mode("semg", "sEMG", uses_emg=True),
        Mode("fsc", "FSC", compensates=True),
        Mode("fnc", "FNC"),
    )
}


def find_mode(name: str) -> Mode:
    if name not in MODES:
        raise unknown("mode", name, MODES)
    return MODES[name]
