"""Opens a window. What it needs is optional, and so is looked for and imported late."""

import os
import sys
from contextlib import closing
from importlib.util import find_spec

import rclpy
from rclpy.signals import SignalHandlerOptions

from arm_support.errors import ArmSupportError


def open_console(namespace: str) -> int:
    _require_display("the console")
    try:
        from arm_support.console.qt import QtWidgets
    except ImportError as error:
        raise ArmSupportError(
            f"The console cannot open: {str(error).splitlines()[0].rstrip('.')}. Install the extra "
            "with pip install 'arm_support[console]', or python3-pyqtgraph on a ROS machine."
        ) from None
    from arm_support.console.link import Link
    from arm_support.console.operator_view import OperatorView

    application = QtWidgets.QApplication(["arm_support"])
    application.setStyle("Fusion")
    with closing(Link(namespace)) as link:
        view = OperatorView(link)
        view.show()
        status: int = application.exec()
        view.shut()
    return status


def open_plot(namespace: str) -> int:
    if not (find_spec("rqt_plot") and find_spec("rqt_gui")):
        raise ArmSupportError(
            "rqt_plot is not installed, so there is no plot; the graph is not affected. "
            "It comes with ROS, not with pip. console:=true shows the same curves."
        )
    _require_display("rqt_plot")
    from rqt_gui.main import Main
    from rqt_plot.plot import Plot

    from arm_support.console.link import Link
    from arm_support.console.plots import await_curves

    # rqt takes over this context, and with it all that it has discovered.
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    with closing(Link(namespace, rclpy.get_default_context())) as link:
        curves = await_curves(link)
    plugin = "rqt_plot.plot.Plot"
    words = ["rqt_plot", "--empty", *curves]
    return Main(filename=plugin).main(words, plugin, Plot.add_arguments) or 0


def _require_display(what: str) -> None:
    """Qt would abort."""
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(os.environ.get(name) for name in names):
        raise ArmSupportError(f"There is no display for {what}. Start it from a desktop.")
