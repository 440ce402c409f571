"""Both ends of the topic `provenance`, by which a node on another machine joins the graph."""

import json
import secrets
from collections.abc import Collection

from arm_support import __version__
from arm_support.config import Config
from arm_support.control.mode import Mode
from arm_support.errors import ArmSupportError
from arm_support.messages import topics
from arm_support.messages.values import Health, StateReport
from arm_support.parameters import parameters_of
from arm_support.problems import Cause
from arm_support.runtime.clock import EpochEstimator
from arm_support.runtime.component import Component
from arm_support.runtime.settings import GraphSettings
from arm_support.storage.profile import Profile
from arm_support.storage.provenance import Provenance

_ALIKE = "Give every machine the same rig file."


class ProvenancePublisher:
    """Tells other machines the controller's mode, parameters and profile."""

    def __init__(self, controller: Component) -> None:
        self._controller = controller
        self._publish = controller.publisher(topics.PROVENANCE)
        self.graph_id = secrets.token_hex(8)  # differs with each start
        self._at_start = json.loads(controller.config[GraphSettings].provenance)
        self._told: tuple[Config, Mode | None, Profile | None] = Config(), None, None

    def update(self, awaits_node: bool) -> None:
        """Publish on a change of mode or profile; with `awaits_node`, also of any parameter.

        This is slow, so it must not happen under a moving arm. A recorder that has joined hears
        of live changes by itself.
        """
        node, (config, mode, profile) = self._controller, self._told
        news = mode is not node.mode or profile is not node.profile
        if not (news or (awaits_node and config is not node.config)):
            return
        self._told = node.config, node.mode, node.profile
        values, graph = node.config.values, node.config[GraphSettings]
        parameters = {k: values.get(k, v) for k, v in self._at_start["parameters"].items()}
        provenance = Provenance(graph.mode, self._at_start["simulated"], parameters, node.profile)
        about = {"graph": self.graph_id, "nodes": graph.nodes, "guests": graph.guests}
        self._publish(json.dumps(about | provenance.to_strings()))


class RemoteLink:
    """Makes a component on another machine follow the controller's node list, clock and exit."""

    def __init__(self, component: Component) -> None:
        self._component = component
        # The control machine must have these alike, for the bags state its values.
        driver = parameters_of(component.driver_settings(component.rig)) or ("ft", "robot")
        self._must_agree = sorted({"emg", *driver} - {"arm"})  # the arm is the profile's to say
        self._epoch = EpochEstimator()
        self.graph_id = ""  # which start of the controller it has joined
        self.outlived = False  # that graph has ended, and another uses its topics
        component.host.subscribe(topics.PROVENANCE, self._on_provenance)
        component.host.subscribe(topics.HEALTH, self._on_health)
        component.host.subscribe(topics.STATE, self._on_state)
        component.host.log.info(f"{component.name} waits for the control machine")

    @property
    def joined(self) -> bool:
        """True once the graph is known and our clock agrees with the control machine's."""
        return bool(self.graph_id) and self._epoch.settled

    def _on_state(self, report: StateReport) -> None:
        if not self._component.ending:
            clock = self._component.clock
            clock.epoch = self._epoch.epoch(round(clock.now() * 1e9), report.stamp)

    def _on_provenance(self, text: str) -> None:
        node, told = self._component, json.loads(text)
        if self.graph_id not in ("", told["graph"]):
            # It may have another participant, and has another clock.
            self.outlived = True
            node.ending = "control was started anew; start this machine again"
            node.host.log.warning(node.ending)
            return
        if told["software_version"] != __version__:
            raise ArmSupportError(
                f"Control has arm_support {told['software_version']} and this machine "
                f"{__version__}. Install the same on both."
            )
        provenance = Provenance.from_strings(told, "the control machine")
        self._check(provenance, told["guests"])
        if not self.graph_id:
            node.host.log.info(f"{node.name} has joined {provenance.mode}")
        self.graph_id = told["graph"]
        node.config = node.config.replace(nodes=tuple(told["nodes"]), mode=provenance.mode)
        node.join(provenance)

    def _check(self, provenance: Provenance, remote_nodes: Collection[str]) -> None:
        node, theirs = self._component, provenance.parameters
        if node.name not in remote_nodes:
            raise ArmSupportError(f"Control expects no {node.name} from here. {_ALIKE}")
        for name in self._must_agree:
            ours = json.loads(json.dumps(node.config.values[name]))
            if theirs.get(name, ours) != ours:
                raise ArmSupportError(
                    f"'{name}' is {ours!r} here and {theirs[name]!r} on the control machine. "
                    + _ALIKE
                )

    def _on_health(self, health: Health) -> None:
        for problem in health.problems if health.node == "controller" else ():
            if problem.cause is Cause.SHUTTING_DOWN:
                self._component.ending = self._component.ending or problem.detail
