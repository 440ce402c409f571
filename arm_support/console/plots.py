"""Prepares rqt_plot's curves for a running graph, from the perspective file of its mode."""

import ast
import json
import math
import re
from typing import Any

from arm_support import resources
from arm_support.console.link import Link
from arm_support.errors import ArmSupportError
from arm_support.messages import cdr, topics
from arm_support.messages.topic import T, Topic
from arm_support.runtime.component import GraphSpec
from arm_support.storage.text import read_text

PLUGIN = "rqt_plot/Plot"
NAMESPACE = "/arm_support/"  # that the perspectives are written for
# How long a ready graph is given to publish a topic that its rig may not have, s.
PATIENCE = 3.0
POLL = 0.05


def curves_of(mode: str) -> list[str]:
    """List the mode's curves as rqt_plot names them, but without the namespace."""
    return [path for entry in _topic_entries(_perspective(mode)) for path in _paths(entry)]


def topic_of(graph: GraphSpec, path: str) -> Topic[Any]:
    """Return the topic that a curve is taken from."""
    matching = (topic for topic in graph.topics if path.startswith(f"{topic.name}/"))
    return max(matching, key=lambda topic: len(topic.name))


def value_at(topic: Topic[T], value: T, path: str) -> Any:
    """Return the field of message `value` at rqt_plot's `path`; None for an index too large."""
    message = cdr.typestore().deserialize_cdr(cdr.encode(topic, value), topic.type)
    for name, index in re.findall(r"/(\w+)(?:\[(\d+)\])?", path.removeprefix(topic.name)):
        message = getattr(message, name)
        if index and int(index) >= len(message):
            return None
        message = message[int(index)] if index else message
    return message


def await_plots(link: Link) -> str:
    """Wait for the graph, and return a perspective that plots the curves which it publishes.

    rqt_plot skips a topic that appears after it has started, and crashes on an index out of range.
    """
    feed, deadline = link.feed, math.inf
    while True:
        link.poll()
        if feed.family and feed.mode and (state := feed.fresh(topics.STATE)) and state.ready:
            deadline = min(deadline, feed.now + PATIENCE)
            sources = {p: topic_of(feed.family.graph, p) for p in curves_of(feed.mode.name)}
            newest = {path: feed.last(topic) for path, topic in sources.items()}
            if all(newest.values()) or feed.now > deadline:
                break
        link.host.spin_once(POLL)
    there = {p for p, m in newest.items() if m and value_at(sources[p], m, p) is not None}
    perspective, namespace = _perspective(feed.mode.name), link.namespace.rstrip("/")
    for entry in _topic_entries(perspective):
        entry["repr"] = repr([f"{namespace}/{path}" for path in _paths(entry) if path in there])
    running = perspective["groups"]["pluginmanager"]["keys"]["running-plugins"]
    running["repr"] = repr({PLUGIN: ast.literal_eval(running["repr"])[PLUGIN]})
    return json.dumps(perspective)


def _perspective(mode: str) -> Any:
    if not (file := resources.share("config") / "rqt" / f"{mode}.perspective").exists():
        raise ArmSupportError(f"{mode} has no curves for rqt_plot. Use console:=true.")
    return json.loads(read_text(file))


def _topic_entries(perspective: Any) -> list[dict[str, str]]:
    plugins = perspective["groups"]["pluginmanager"]["groups"]
    return [each["groups"]["plugin"]["keys"]["topics"] for each in plugins.values()]


def _paths(entry: dict[str, str]) -> list[str]:
    return [path.removeprefix(NAMESPACE) for path in ast.literal_eval(entry["repr"])]
