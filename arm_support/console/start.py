"""Opens a window. What it needs is optional, and so is looked for and imported late."""

import os
import sys
import tempfile
import traceback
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

    # PyQt would end the program over an error in one view, and take Stop away with it.
    sys.excepthook = traceback.print_exception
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

    from arm_support.console.link import Link
    from arm_support.console.plots import await_plots

    # rqt takes over this context. What it has discovered lasts for as long as it has a node.
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    _keeper = rclpy.create_node(f"plot_{os.getpid()}", start_parameter_services=False)
    with closing(Link(namespace, rclpy.get_default_context())) as link:
        perspective = await_plots(link)
    # Without a name, so that nothing is left when we are killed.
    with tempfile.TemporaryFile("w", encoding="utf-8") as file:
        file.write(perspective)
        file.seek(0)
        words = ["rqt", "--perspective-file", f"/dev/fd/{file.fileno()}"]
        return Main(settings_filename="arm_support_plot").main(words) or 0


def _require_display(what: str) -> None:
    """Qt would abort."""
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform == "linux" and not any(os.environ.get(name) for name in names):
        raise ArmSupportError(f"There is no display for {what}. Start it from a desktop.")
