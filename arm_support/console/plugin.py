"""The console as a plugin of rqt."""

import argparse
from typing import Any

from rqt_gui_py.plugin import Plugin

from arm_support.console.operator_view import OperatorView
from arm_support.console.start import live_link
from arm_support.runtime.settings import StartSettings


class ConsolePlugin(Plugin):
    def __init__(self, context: Any) -> None:
        # rqt constructs us, so nobody else can pass these in.
        from arm_support.modes.files import load_profile
        from arm_support.modes.registry import family_of

        super().__init__(context)
        parser = argparse.ArgumentParser(prog="arm_support console")
        parser.add_argument("--namespace", default=StartSettings.namespace)
        start = StartSettings(namespace=parser.parse_known_args(context.argv())[0].namespace)
        self._link = live_link(start.namespace, family_of, load_profile)
        self.view = OperatorView(self._link)
        context.add_widget(self.view)

    def shutdown_plugin(self) -> None:
        self.view.shut_down()
        self._link.close()
