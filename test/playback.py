"""Plays a recording into a graph on simulated time."""

from contextlib import closing

from arm_support.control.pacing import PERIOD
from arm_support.devices.replay import load_recording
from arm_support.graphs.graph import describe
from arm_support.messages import topics
from arm_support.messages.values import EmgBlock
from arm_support.modes.registry import family_of, find_mode
from arm_support.runtime.host import Stage
from arm_support.runtime.lockstep import Lockstep
from arm_support.runtime.settings import GraphSettings


def play(mode, **assignments):
    """Do in lockstep what `arm-support run MODE emg:=replay` does; return what it would print.

    The node `emg_source` needs the real clock, so the blocks are published from here.
    """
    said, given = [], {name: str(value) for name, value in assignments.items()}
    graph = describe(find_mode(mode), given | {"emg": "replay"}, said.append)
    nodes = tuple(node for node in graph.config[GraphSettings].nodes if node != "emg_source")
    form, samples = load_recording(graph.config)
    size = max(round(form.rate_hz * PERIOD), 1)
    lockstep = Lockstep(family_of(mode).graph, graph.config.replace(nodes=nodes), graph.profile)
    with closing(lockstep):
        publish = lockstep.connect("emg_source", Stage.SOURCE).publisher(topics.EMG_RAW).publish
        clock = lockstep.clock
        while not all(each.ready for each in lockstep.components.values()):
            assert clock.now() < 5, "the graph did not get ready"
            lockstep.step()
        began = clock.now()
        for first in range(0, len(samples), size):
            block = samples[first : first + size]
            lockstep.run_until(round(1e9 * (began + (first + len(block)) / form.rate_hz)))
            publish(EmgBlock.rounded(clock.stamp(), form, first, block))
            lockstep.deliver()
    return "\n".join(said)
