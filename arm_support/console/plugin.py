"""The console as a plugin of rqt."""

import argparse
from typing import Any

from rqt_gui_py.plugin import Plugin

from arm_support.console.link import Link
from arm_support.console.operator_view import OperatorView
from arm_support.runtime.settings import StartSettings


class ConsolePlugin(Plugin):
    def __init__(self, context: Any) -> None:
        super().__init__(context)
        parser = argparse.ArgumentParser(prog="arm_support console")
        parser.add_argument("--namespace", default=StartSettings.namespace)
        start = StartSettings(namespace=parser.parse_known_args(context.argv())[0].namespace)
        self._link = Link(start.namespace)
        self.view = OperatorView(self._link)
        context.add_widget(self.view)

    def shutdown_plugin(self) -> None:
        self.view.shut()
        self._link.close()
