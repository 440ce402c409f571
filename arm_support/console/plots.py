"""The curves of each mode, as its rqt perspective names them."""

import ast
import json
import math
import re
import time
from typing import Any

from arm_support import resources
from arm_support.console.link import Link
from arm_support.storage.messages import TOPICS
from arm_support.storage.text import read_text

PLUGIN = "rqt_plot/Plot"
NAMESPACE = "/arm_support/"  # that the perspectives are written for
# For a topic that this rig may not have, once the graph is ready, s.
PATIENCE = 3.0
POLL = 0.05


def curves_of(mode: str) -> list[str]:
    """Relative to the namespace."""
    return [path for entry in _topic_entries(_perspective(mode)) for path in _paths(entry)]


def topic_of(path: str) -> str:
    return max((topic for topic in TOPICS if path.startswith(f"{topic}/")), key=len)


def value_at(message: Any, path: str) -> Any:
    """None if this rig's arrays are too short for it, which would crash rqt_plot."""
    for name, index in re.findall(r"/(\w+)(?:\[(\d+)\])?", path.removeprefix(topic_of(path))):
        message = getattr(message, name)
        if index and int(index) >= len(message):
            return None
        message = message[int(index)] if index else message
    return message


def await_plots(link: Link) -> str:
    """A perspective of the plots alone, with the curves that the graph has.

    It waits for them, because rqt_plot skips a topic that comes after it.
    """
    feed, deadline = link.feed, math.inf
    while True:
        link.poll()
        if feed.mode and (state := feed.fresh("state")) and state.ready:
            deadline = min(deadline, feed.now + PATIENCE)
            newest = {path: feed.last(topic_of(path)) for path in curves_of(feed.mode.name)}
            if all(newest.values()) or feed.now > deadline:
                break
        time.sleep(POLL)
    there = {path for path, m in newest.items() if m and value_at(m, path) is not None}
    perspective, namespace = _perspective(feed.mode.name), link.namespace.rstrip("/")
    for entry in _topic_entries(perspective):
        entry["repr"] = repr([f"{namespace}/{path}" for path in _paths(entry) if path in there])
    running = perspective["groups"]["pluginmanager"]["keys"]["running-plugins"]
    running["repr"] = repr({PLUGIN: ast.literal_eval(running["repr"])[PLUGIN]})
    return json.dumps(perspective)


def _perspective(mode: str) -> Any:
    return json.loads(read_text(resources.share("config") / "rqt" / f"{mode}.perspective"))


def _topic_entries(perspective: Any) -> list[dict[str, str]]:
    plugins = perspective["groups"]["pluginmanager"]["groups"]
    return [each["groups"]["plugin"]["keys"]["topics"] for each in plugins.values()]


def _paths(entry: dict[str, str]) -> list[str]:
    return [path.removeprefix(NAMESPACE) for path in ast.literal_eval(entry["repr"])]
