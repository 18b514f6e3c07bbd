"""A ladder of ever deeper passes of the exclusion method, on half-paths that all candidates share.

A rung's work for each candidate is about the square root of the number of codewords that it covers,
so the ladder goes on where they are too many to list.
"""

from functools import partial

import numpy as np

from ccrc_lib.model.frame import Frame
from ccrc_lib.runtime.arrays import Array, Floats
from ccrc_lib.runtime.progress import progress
from ccrc_lib.search.sieves.step import Prices, Step
from ccrc_lib.spectrum.exclusion import exclude
from ccrc_lib.spectrum.halves import Cut
from ccrc_lib.spectrum.parts import frame_parts
from ccrc_lib.spectrum.planning import plan_exclusion

# For one half-path and one candidate, once the trees are grown. It rises as they outgrow the cache.
_NODE_SECONDS = 8e-9
_CACHED_NODES = 1e5
# A codeword that is found takes as long as about so many half-paths.
_MATCH_NODES = 20


def rung(frame: Frame, prices: Prices, depth: int, hits: float) -> Step:
    """The step that sees every codeword up to `depth`, among which are `hits` separate errors."""
    cuts, nodes, matches, cost = plan_exclusion(frame_parts(frame, False), frame.m, depth, None)
    seconds = (
        _NODE_SECONDS * (nodes + _MATCH_NODES * matches) * (1 + (nodes / _CACHED_NODES) ** 0.5)
    )
    return Step(partial(_shares, cuts, frame.m, prices), seconds, hits, cost)


def _shares(cuts: list[Cut], degree: int, prices: Prices, koopmans: Array) -> Floats:
    totals = np.zeros(len(koopmans))
    with progress("Joining half-paths", len(cuts)) as advance:
        for cut in cuts:
            for found, crcs in exclude(cut, koopmans, degree):
                totals += np.bincount(crcs, found.ways * prices.shares(found.events), len(totals))
            advance(1)
    return totals
