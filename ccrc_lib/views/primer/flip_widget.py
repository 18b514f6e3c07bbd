"""A widget: flip received bits and watch the survivors change."""

from typing import Any

import numpy as np
from IPython.display import display
from ipywidgets import Box, Button, HBox, Image, IntSlider, Label, ToggleButton, VBox
from numpy.typing import ArrayLike

from ccrc_lib.decoding.levels import hard_llr
from ccrc_lib.model.code import ConvCode, as_code
from ccrc_lib.notation.bits import as_bits
from ccrc_lib.views.primer.coding import bit_text
from ccrc_lib.views.primer.survivors import ViterbiSteps, survivors_figure, viterbi_steps
from ccrc_lib.views.style import rendered


def decoding_outcome(steps: ViterbiSteps, message: ArrayLike, flips: int) -> str:
    """What became of a frame with `flips` wrong bits, in words."""
    distance = round(steps.metrics[-1].min())
    if np.array_equal(steps.bits, as_bits(message)):
        outcome = "correct"
    elif distance == flips:
        outcome = "wrong, by a tie with the sent path"
    else:
        outcome = "wrong, since it is nearer than the sent path"
    return (
        f"Flipped bits: {flips}. Decoded {bit_text(steps.bits)} at distance {distance}: {outcome}."
    )


class FlipWidget:
    """A button for each received bit, a slider for the decoder's progress, and the trellis."""

    def __init__(self, code: ConvCode | str, message: ArrayLike) -> None:
        self.code = as_code(code)
        self.message = as_bits(message, "message")
        self.sent = self.code.encode(self.message)
        mask = self.code.sent_mask(len(self.message))
        small = {"width": "26px", "padding": "0", "margin": "1px"}
        self.buttons = [
            ToggleButton(tooltip=f"Flip received bit {index}", layout=small)
            for index in range(len(self.sent))
        ]
        self.stage = IntSlider(len(mask), 0, len(mask), description="Stage")
        self.reset = Button(description="Undo all flips")
        self.status = Label()
        self.picture = Image(format="png", layout={"max_width": "100%"})
        for control in (*self.buttons, self.stage):
            control.observe(self._redraw, "value")
        self.reset.on_click(self._undo)
        self._redraw()

        waiting = iter(self.buttons)
        groups = [
            HBox([next(waiting) for _ in range(count)], layout={"margin": "0 5px"})
            for count in mask.sum(axis=1)
        ]
        wrapping = {"flex_flow": "row wrap"}
        rows = [
            HBox([Label("Received"), *groups], layout=wrapping),
            HBox([self.stage, self.reset], layout=wrapping),
            self.status,
            Box([self.picture]),
        ]
        self.box = VBox(rows).add_class("ccrc-flips")

    def _redraw(self, _: Any = None) -> None:
        flips = [button.value for button in self.buttons]
        received = self.sent ^ flips
        for button, bit in zip(self.buttons, received, strict=True):
            button.description = str(bit)
            button.button_style = "danger" if button.value else ""
        steps = viterbi_steps(self.code, hard_llr(received), len(self.message))
        stage = self.stage.value
        self.picture.value = rendered(survivors_figure(steps, stage, self.message).figure, dpi=100)
        if stage == steps.stages:
            self.status.value = decoding_outcome(steps, self.message, sum(flips))
        else:
            least = steps.metrics[stage].min()
            self.status.value = f"Not decided yet. The best path so far is at distance {least:g}."

    def _undo(self, _: Any) -> None:
        for button in self.buttons:
            button.value = False

    def _ipython_display_(self) -> None:
        display(self.box)  # type: ignore[no-untyped-call]
