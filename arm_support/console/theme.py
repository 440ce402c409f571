"""The console's colours and fonts. No colour carries a meaning alone."""

from typing import NamedTuple

INK, MUTED, FAINT, RULE = "#1f2937", "#64707f", "#aab2bd", "#e2e6eb"
PAPER, DESK = "#ffffff", "#f1f3f6"
# After Okabe and Ito's set for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PINK = "#0072B2", "#E69F00", "#00805d", "#c44500", "#CC79A7"
SERIES = (BLUE, ORANGE, GREEN, PINK)


class Palette(NamedTuple):
    """The colours and scale of a picture, which differ between the two windows."""

    ground: str
    area: str
    faint: str
    muted: str
    ink: str
    own: str  # what the person does
    goal: str  # what he is asked for
    size: float  # of strokes and letters


OPERATOR = Palette(PAPER, DESK, FAINT, MUTED, INK, BLUE, ORANGE, 1.0)
PARTICIPANT = Palette("#14181f", "#1f2630", "#465161", "#a3adba", "#f3f5f7", "#56B4E9", ORANGE, 2.2)

STYLE = f"""
QWidget {{ color: {INK}; font-size: 13px; }}
#desk {{ background: {DESK}; }}
#card {{ background: {PAPER}; border: 1px solid {RULE}; border-radius: 8px; }}
#title {{ font-weight: bold; }}
#quiet {{ color: {MUTED}; font-size: 12px; }}
#large {{ font-size: 20px; }}
#count {{ font-size: 40px; font-weight: bold; color: {BLUE}; }}
#veil {{ background: rgba(241, 243, 246, 215); color: {MUTED}; font-size: 16px;
    border-radius: 8px; }}
QPushButton {{ background: {PAPER}; border: 1px solid {FAINT}; border-radius: 6px;
    padding: 7px 14px; }}
QPushButton:hover {{ border-color: {BLUE}; }}
QPushButton:pressed {{ background: {RULE}; }}
QPushButton:checked, QPushButton[suggested="true"] {{ background: {BLUE}; border-color: {BLUE};
    color: {PAPER}; }}
QPushButton:disabled {{ background: {DESK}; border-color: {RULE}; color: {FAINT}; }}
QPushButton#option {{ font-size: 16px; padding: 10px 14px; }}
QPushButton#stop {{ background: #b3261e; border: none; border-radius: 8px; color: {PAPER};
    font-size: 32px; font-weight: bold; padding: 0 0 18px 0; }}
QPushButton#stop:pressed {{ background: #7d1a15; }}
QSlider::groove:horizontal {{ height: 4px; background: {RULE}; border-radius: 2px; }}
QSlider::sub-page:horizontal {{ background: {BLUE}; border-radius: 2px; }}
QSlider::handle:horizontal {{ background: {BLUE}; width: 16px; margin: -6px 0;
    border-radius: 8px; }}
QSlider::sub-page:horizontal:disabled, QSlider::handle:horizontal:disabled {{
    background: {FAINT}; }}
QLabel:disabled {{ color: {FAINT}; }}
QToolTip {{ background: {PAPER}; color: {INK}; border: 1px solid {FAINT}; }}
"""
