"""Scores a classifier: its accuracy and its confusion matrix."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from arm_support.decoding.examples import Integers


@dataclass(frozen=True, eq=False)
class Confusion:
    classes: tuple[str, ...]
    counts: Integers  # asked for x decided

    @classmethod
    def of(cls, classes: tuple[str, ...], asked: Integers, decided: Integers) -> "Confusion":
        counts = np.zeros((len(classes), len(classes)), np.int64)
        np.add.at(counts, (asked, decided), 1)
        return cls(classes, counts)

    @property
    def windows(self) -> int:
        return int(self.counts.sum())

    @property
    def accuracy(self) -> float:
        return float(np.trace(self.counts) / self.windows)

    @property
    def recalls(self) -> dict[str, float]:
        """The share of correctly classified windows, by class; one without windows is left out."""
        rows = enumerate(zip(self.classes, self.counts, strict=True))
        return {name: float(row[at] / row.sum()) for at, (name, row) in rows if row.any()}

    def figures(self) -> dict[str, Any]:
        return {
            "accuracy": self.accuracy,
            "balanced_accuracy": float(np.mean(list(self.recalls.values()))),
            "windows": self.windows,
            "classes": list(self.classes),
            "confusion": self.counts.tolist(),
        }

    def table(self) -> str:
        recalls = self.recalls
        rows = [["asked \\ decided", *self.classes, "right"]]
        for name, counts in zip(self.classes, self.counts.tolist(), strict=True):
            right = f"{100 * recalls[name]:.1f} %" if name in recalls else "-"
            rows.append([name, *map(str, counts), right])
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        return "\n".join(
            "  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows
        )
