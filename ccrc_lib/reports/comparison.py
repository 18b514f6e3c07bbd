"""A winner beside a rival: the one computation behind every command, notebook and widget."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from ccrc_lib.model.crc import CRC, with_polynomial
from ccrc_lib.model.link import Link
from ccrc_lib.notation.crc_catalogue import MAX_DEGREE
from ccrc_lib.reports.request import Request, numbers, read_family
from ccrc_lib.reports.side import Side, assess
from ccrc_lib.runtime.errors import InputError, whole_number
from ccrc_lib.search.design import design_crc
from ccrc_lib.search.family import Family, design_family
from ccrc_lib.search.result import Design, SearchInterrupted
from ccrc_lib.search.shortest import ShortestCRC, TargetMissed, shortest_crc

_USUAL_MAX_DEGREE = 20  # As for `shortest_crc`.


@dataclass(frozen=True, eq=False)
class Comparison:
    """What is known so far of `requests`: one link, or each link of a family."""

    requests: Sequence[Request]
    rival: Side
    winner: Side | None = None
    keeping: Side | None = None
    """The best CRC that keeps the rival's Hamming distance, if the winner does not."""
    shortest: ShortestCRC | None = None
    """The proof that the winner meets the target, if there is one."""
    remark: str = ""
    """Why a search is missing, with its arguments marked as in an error."""

    @property
    def request(self) -> Request:
        """The first. Those of a family differ only in their links and operating points."""
        return self.requests[0]

    @property
    def design(self) -> Any:
        """The winner's `Design`, or its `Family`. None until the search has ended."""
        return self.winner and self.winner.found

    @property
    def sides(self) -> list[Side]:
        """The winner first and the rival last. A winner that is the rival is left out."""
        found = filter(None, (self.winner, self.keeping))
        return [side for side in found if side.links != self.rival.links] + [self.rival]

    @property
    def in_question(self) -> Side:
        """The given CRC, or else the winner."""
        return self.rival if self.request.given else self.sides[0]

    @property
    def loses_distance(self) -> bool:
        """Whether the winner's Hamming distance is known to be below the rival's."""
        assert self.winner
        hamming = self.winner.hamming
        return hamming.isdecimal() and int(hamming) < self.rival.least_hamming


def search(requests: Sequence[Request], **more: Any) -> Design | Family | ShortestCRC:
    """The search that the requests describe. `more` are keywords that no field holds.

    Raises:
        InputError: If it is over the budget, or no CRC is shown to meet the `target`.
    """
    request = requests[0]
    keywords = request.searching | numbers(request.fields, "max_distance", "runners_up") | more
    if len(requests) > 1:
        links, snrs = read_family([each.fields for each in requests], request.degree)
        keywords |= dict.fromkeys(request.point) | {"snr_db": snrs}
        return design_family(links, request.degree, **keywords)
    if "target" in request.fields:
        return _shortest(request, more)
    return design_crc(request.frame, **keywords)


def _shortest(request: Request, more: dict[str, Any]) -> ShortestCRC:
    """The shortest CRC for the request's frame whose bound is within its `target`."""
    keywords = request.searching | request.bounding | more
    keywords |= numbers(request.fields, "target", "max_degree")
    if isinstance(keywords.get("candidates"), list):
        raise InputError("`target` tries several degrees, so `candidates` must be a number")
    most = whole_number(keywords.pop("max_degree", _USUAL_MAX_DEGREE), "max_degree", 1, MAX_DEGREE)
    frames = []
    for degree in range(1, most + 1):
        with suppress(InputError):
            frames.append(request.frame_of(degree))
    *shorter, longest = frames or [request.frame_of(most)]  # Which raises the reason.
    if longest.order or longest.sent:
        # A rearranged frame is written for one degree, so each has its own search.
        for frame in shorter:
            with suppress(TargetMissed):
                return shortest_crc(frame, max_degree=frame.m, **keywords)
    return shortest_crc(longest, max_degree=longest.m, **keywords)


def compare(
    requests: Sequence[Request],
    search: Callable[..., Design | Family | ShortestCRC] = search,
    **more: Any,
) -> Iterator[Comparison]:
    """Yield the comparison each time that more of it is known. The last is complete.

    A given CRC is assessed before any search. After an interrupt, the last one that was yielded
    holds the leader so far, if there is one. `more` are keywords of each `search`. The one that
    keeps the rival's Hamming distance D has a `checkpoint` of its own, which ends in .hammingD.

    Raises:
        InputError: If the search is refused.
    """

    def rival_links(degree: int) -> list[Link]:
        return [request.changed(degree=degree).rival for request in requests]

    rival = None
    if requests[0].given:
        rival = assess([request.rival for request in requests], requests)
        yield Comparison(requests, rival)
    try:
        found = search(requests, **more)
    except SearchInterrupted as interrupt:
        leader = interrupt.leader
        rival = rival or Side(rival_links(leader.crc.degree))
        yield Comparison(requests, rival, Side([leader.link], leader))
        raise
    winner = _as_side(found, requests, rival)
    rival = rival or assess(rival_links(found.crc.degree), requests)
    shortest = found if isinstance(found, ShortestCRC) else None
    known = Comparison(requests, rival, winner, shortest=shortest)
    yield known
    if known.loses_distance:
        floored = [each.changed(min_hamming_distance=rival.least_hamming) for each in requests]
        if "checkpoint" in more:
            more["checkpoint"] += f".hamming{rival.least_hamming}"
        try:
            found = search(floored, **more)
        except InputError as error:
            cause = error.text.partition(". ")[0]  # Its advice is for a floor that a user has set.
            yield replace(known, remark=f"No CRC was found that keeps that distance: {cause}.")
        else:
            yield replace(known, keeping=_as_side(found, requests, rival))


def _as_side(
    found: Design | Family | ShortestCRC, requests: Sequence[Request], rival: Side | None
) -> Side:
    found = found.design if isinstance(found, ShortestCRC) else found
    links = found.links if isinstance(found, Family) else [found.link]
    if links[0].crc == CRC.from_full(found.crc.full):
        # A search for a target has tried many degrees, so it has carried no preset or mask.
        settings: Any = requests[0].frame_of(found.crc.degree).crc
        links = [link.with_crc(with_polynomial(settings, found.crc)) for link in links]
    if rival and rival.links == links:
        return replace(rival, found=found)
    return assess(links, requests, found)
