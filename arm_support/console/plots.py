"""The curves of each mode, as its rqt perspective names them."""

import ast
import json
import re
import time
from typing import Any

from arm_support import resources
from arm_support.console.link import Link
from arm_support.storage.messages import TOPICS
from arm_support.storage.text import read_text

NAMESPACE = "/arm_support/"  # that the perspectives are written for
# For a topic that this rig may not have, once the graph is ready, s.
PATIENCE = 3.0
POLL = 0.05


def curves_of(mode: str) -> list[list[str]]:
    """Of each plot, relative to the namespace."""
    perspective = json.loads(read_text(resources.share("config") / "rqt" / f"{mode}.perspective"))
    plugins = perspective["groups"]["pluginmanager"]["groups"]
    plots = [each["groups"]["plugin"] for name, each in plugins.items() if "rqt_plot" in name]
    paths = [ast.literal_eval(each["keys"]["topics"]["repr"]) for each in plots]
    return [[path.removeprefix(NAMESPACE) for path in plot] for plot in paths]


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


def await_curves(link: Link) -> list[str]:
    """Those of the first plot that the graph has. rqt_plot skips a topic that comes after it."""
    feed, deadline = link.feed, None
    while True:
        link.poll()
        if feed.mode and (state := feed.fresh("state")) and state.ready:
            deadline = deadline or feed.now + PATIENCE
            paths = curves_of(feed.mode.name)[0]
            newest = {path: feed.last(topic_of(path)) for path in paths}
            if all(newest.values()) or feed.now > deadline:
                there = [p for p, m in newest.items() if m and value_at(m, p) is not None]
                return [f"{link.namespace.rstrip('/')}/{path}" for path in there]
        time.sleep(POLL)
