"""Encoder, state, trellis and system diagrams, drawn from the code itself.

Read `sketch.py` (wires, arrows and nodes) and `parts.py` (the texts of states and branches) first.
Each other file holds one diagram.
"""

from ccrc_lib.views.diagrams.encoder import encoder_diagram
from ccrc_lib.views.diagrams.states import state_diagram
from ccrc_lib.views.diagrams.trellis import trellis_diagram

__all__ = ["encoder_diagram", "state_diagram", "trellis_diagram"]
