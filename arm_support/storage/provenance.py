"""The mode, parameters, profile and software version that each bag stores about itself."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from arm_support import __version__
from arm_support.errors import ArmSupportError
from arm_support.storage.profile import Profile, profile_from_text, profile_to_text

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Provenance:
    mode: str
    simulated: bool
    parameters: Mapping[str, Any]
    profile: Profile | None = None
    software_version: str = __version__

    def to_strings(self) -> dict[str, str]:
        return {
            "format_version": str(FORMAT_VERSION),
            "software_version": self.software_version,
            "mode": self.mode,
            "simulated": json.dumps(self.simulated),
            "parameters": json.dumps(self.parameters, sort_keys=True),
            "profile": profile_to_text(self.profile) if self.profile else "",
        }

    @classmethod
    def from_strings(cls, strings: Mapping[str, str], origin: object) -> "Provenance":
        if int(strings["format_version"]) > FORMAT_VERSION:
            raise ArmSupportError(f"{origin} was written by a later release. Upgrade arm_support.")
        return cls(
            strings["mode"],
            json.loads(strings["simulated"]),
            json.loads(strings["parameters"]),
            profile_from_text(strings["profile"], origin) if strings["profile"] else None,
            strings["software_version"],
        )
