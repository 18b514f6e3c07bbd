"""Which steps a search may take, and how it chooses among them. It counts work to choose."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial

from ccrc_lib.model.link import Link
from ccrc_lib.search.sieves.information_sets import information_sets
from ccrc_lib.search.sieves.inner_codewords import LANES, codeword_list
from ccrc_lib.search.sieves.ladder import rung
from ccrc_lib.search.sieves.pairs import double_errors
from ccrc_lib.search.sieves.step import Prices, Step
from ccrc_lib.search.sieves.stretch import is_periodic, plain_stretch
from ccrc_lib.spectrum.parts import frame_parts, lightest_event
from ccrc_lib.spectrum.planning import light_multiples, plan_exclusion

# Up to this k a CRC has so few multiples that they are a better guide than the trellis.
_FEW_BITS = 20
# With a layout, or a long puncturing period, an error is found anew at each of its places. Those
# pass a CRC together, in bunches of about the frame's length over this.
_BUNCHES = 16
# Each depth of the steps finds at least this many times the errors of the one before.
_LEAST_RATIO = 3.5
# Two amounts within this ratio are nearly the same.
_NEARLY = 1.1
# A step that finds an error for fewer of the candidates than this is not worth its pass.
_FEWEST_HITS = 0.3


def sieves(link: Link, prices: Prices) -> list[Step]:
    """Every step that could serve these prices. The link's polynomial plays no part."""
    frame = link.frame
    steps = double_errors(plain_stretch(frame).part, link.m, prices)
    depth = prices.depth
    hits = expected_hits(link, depth)
    steps += information_sets(frame, prices, expected_hits(link, depth - 1), hits)
    while True:
        steps.append(rung(frame, prices, depth, hits))
        if listed := codeword_list(link, depth):
            shares = partial(listed.shares, prices)
            steps.append(Step(shares, listed.seconds, hits, listed.setup, LANES))
        depth = depth_with_hits(link, hits / _LEAST_RATIO) - 1
        if (hits := expected_hits(link, depth)) < _FEWEST_HITS:
            return steps
        # Not every distance has codewords.
        depth = depth_with_hits(link, hits / _NEARLY)


def in_turn(
    steps: list[tuple[int, Step]], exact_seconds: float, left: Callable[[], float], leaders: float
) -> Iterator[tuple[int, Step]]:
    """Each time, the cheapest step for the candidates `left`, with the number of its link.

    A step is passed over if one that finds as much has been taken, or if it costs more than the
    exact counts that it can spare. It spares none of the `leaders`.
    """
    most_hits = dict[int, float]()
    while steps and (count := left()):
        (link, step), *steps = sorted(steps, key=lambda entry: entry[1].seconds_for(count))
        pays = step.seconds_for(count) < (count - leaders) * exact_seconds
        if not step.optional or (pays and step.hits > most_hits.get(link, -1)):
            yield link, step
            if step.thorough:
                most_hits[link] = step.hits


@lru_cache(maxsize=256)
def depth_with_hits(link: Link, hits: float) -> int:
    """The least depth by which an average candidate lets so many separate errors pass."""
    depths = range(lightest_event(link.frame), link.sent_bits)
    return next((depth for depth in depths if expected_hits(link, depth) >= hits), depths.stop)


@lru_cache(maxsize=4096)
def expected_hits(link: Link, depth: int) -> float:
    """An estimate of how many separate errors up to `depth` an average candidate lets pass."""
    if depth < lightest_event(link.frame):
        return 0
    if link.k <= _FEW_BITS:
        return light_multiples(link, depth)
    slides = is_periodic(link.frame)
    if not slides and (listed := codeword_list(link, depth)):
        return listed.patterns / 2.0**link.m
    matches = plan_exclusion(frame_parts(link.frame, False), link.m, depth, None).matches
    return matches if slides else matches / math.ceil(link.stages / _BUNCHES)
