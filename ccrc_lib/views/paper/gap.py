"""Slide the gap between two error events and watch the CRC residue."""

from dataclasses import dataclass

import numpy as np
from ipywidgets import Image, IntSlider, Label, VBox
from matplotlib.figure import Figure

from ccrc_lib.model.crc import CRC
from ccrc_lib.paper.cosets import gap_residues
from ccrc_lib.runtime.errors import whole_number
from ccrc_lib.views.plots import new_plot
from ccrc_lib.views.style import BLACK, GREY, VERMILION, rendered


@dataclass(frozen=True)
class EventPair:
    """Two event patterns, closing zeros included, at every gap up to `max_gap`."""

    crc: CRC
    first: int
    second: int
    max_gap: int = 20

    @property
    def residues(self) -> list[int]:
        gaps = whole_number(self.max_gap, "max_gap", 1, 200) + 1
        return gap_residues(self.crc, self.first, self.second, gaps)

    def verdict(self, gap: int) -> str:
        """What the CRC makes of the pair.

        >>> EventPair(CRC("x^3+x+1"), 0b100, 0b100).verdict(4)
        'Gap 4: the residue is 000, so the error is undetectable.'
        """
        residue = self.residues[whole_number(gap, "the gap", 0, self.max_gap)]
        outcome = "the CRC detects the error" if residue else "the error is undetectable"
        return f"Gap {gap}: the residue is {residue:0{self.crc.degree}b}, so {outcome}."

    def picture(self, gap: int) -> Figure:
        """The error's bits above, and below the residue at every gap with this one ringed."""
        figure, ax = new_plot("Gap $g$ (stages)", "Residue, as a number", (7.0, 3.2), ymargin=0.12)
        ax.set_title(self.verdict(gap), loc="left")
        bits = f"e(x) = {self.first:b} {'0' * gap} {self.second:b}"
        figure.suptitle(bits, x=0.02, ha="left", family="monospace")
        residues = np.array(self.residues, float)
        ax.plot(np.where(residues, residues, np.nan), "o", color=GREY, label="detected")
        ax.plot(np.where(residues, np.nan, 0), "X", color=VERMILION, ms=9, label="undetectable")
        ax.plot(gap, residues[gap], "o", ms=14, mfc="none", color=BLACK, label="this gap")
        ax.locator_params(integer=True)
        ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), labelspacing=1)
        return figure

    def widget(self) -> VBox:
        """A slider for the gap, above the verdict and the picture."""
        slider = IntSlider(0, 0, self.max_gap, description="Gap")
        verdict = Label()
        image = Image(format="png", layout={"max_width": "700px"})

        def redraw(_: object = None) -> None:
            verdict.value = self.verdict(slider.value)
            image.value = rendered(self.picture(slider.value), dpi=100)

        slider.observe(redraw, "value")
        redraw()
        return VBox([slider, verdict, image]).add_class("ccrc-gap")
