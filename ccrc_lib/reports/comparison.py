"""A winner beside a rival: the one computation behind every command, notebook and widget."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ccrc_lib.model.crc import CRC, with_polynomial
from ccrc_lib.reports.request import Request, numbers, read_family
from ccrc_lib.reports.side import Side, assess
from ccrc_lib.runtime.errors import BudgetError, InputError
from ccrc_lib.search.design import design_crc
from ccrc_lib.search.family import Family, design_family
from ccrc_lib.search.result import Design, SearchInterrupted
from ccrc_lib.search.shortest import ShortestCRC, shortest_crc

Search = Callable[[Sequence[Request]], Design | Family | ShortestCRC]


@dataclass(frozen=True, eq=False)
class Comparison:
    """What is known so far of `requests`: one link, or each link of a family."""

    requests: tuple[Request, ...]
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
        return self.requests[0]

    @property
    def design(self) -> Any:
        """The winner's `Design`, or its `Family`. None until the search has ended."""
        return self.winner and self.winner.found

    @property
    def sides(self) -> list[Side]:
        """The winner first and the rival last. A winner that is the rival is left out."""
        found = [side for side in (self.winner, self.keeping) if side]
        return [*(side for side in found if side.links != self.rival.links), self.rival]

    @property
    def loses_distance(self) -> bool:
        """Whether the winner's Hamming distance is known to be below the rival's."""
        if not (self.winner and self.winner.hamming.isdecimal()):
            return False
        return self.winner.least_hamming < self.rival.least_hamming


def search(requests: Sequence[Request], **more: Any) -> Design | Family | ShortestCRC:
    """The search that the requests describe. `more` are keywords that no field holds."""
    request = requests[0]
    keywords = request.searching | numbers(request.fields, "max_distance", "runners_up") | more
    if len(requests) > 1:
        links, snrs = read_family([each.fields for each in requests], request.degree)
        shared = {name: value for name, value in keywords.items() if name not in request.point}
        return design_family(links, request.degree, snr_db=snrs, **shared)
    if target := numbers(request.fields, "target"):
        return shortest_for(request, target["target"], **more)
    return design_crc(request.frame, **keywords)


def shortest_for(
    request: Request, target: float, max_degree: int | None = None, **more: Any
) -> ShortestCRC:
    """The shortest CRC for the request's frame whose bound is within `target`."""
    keywords = request.searching | request.bounding | more
    if isinstance(keywords.get("candidates"), list):
        raise InputError("`target` tries several degrees, so `candidates` must be a number")
    *shorter, longest = request.frames_up_to(max_degree)
    # A rearranged frame is written for one degree, so each has its own search.
    for frame in shorter if longest.order or longest.sent else ():
        try:
            return shortest_crc(frame, target=target, max_degree=frame.m, **keywords)
        except BudgetError:
            raise
        except InputError:
            continue
    return shortest_crc(longest, target=target, max_degree=longest.m, **keywords)


def compare(requests: Sequence[Request], search: Search | None = search) -> Iterator[Comparison]:
    """Yield the comparison each time that more of it is known. The last is complete.

    A given CRC is assessed before any search. After an interrupt, the last one that was yielded
    holds the leader so far, if there is one.
    """
    requests = tuple(requests)
    known = None
    if requests[0].given:
        known = Comparison(requests, assess([each.rival for each in requests], requests))
        yield known
    if search is None:
        return
    try:
        found = search(requests)
    except SearchInterrupted as interrupt:
        leader = Side((interrupt.leader.link,), interrupt.leader)
        rival = known.rival if known else Side((_at_degree_of(leader, requests)[0].rival,))
        yield Comparison(requests, rival, leader)
        raise
    winner = _as_side(found, requests, known.rival if known else None)
    at_its_degree = _at_degree_of(winner, requests)
    rival = known.rival if known else assess([each.rival for each in at_its_degree], requests)
    shortest = found if isinstance(found, ShortestCRC) else None
    known = Comparison(requests, rival, winner, shortest=shortest)
    yield known
    if known.loses_distance:
        floor = rival.least_hamming
        try:
            found = search([each.changed(min_hamming_distance=floor) for each in requests])
        except InputError as error:
            cause = error.text.partition(". ")[0]  # Its advice is for a floor that a user has set.
            yield replace(known, remark=f"No CRC was found that keeps that distance: {cause}.")
        else:
            yield replace(known, keeping=_as_side(found, requests, rival))


def _at_degree_of(side: Side, requests: Sequence[Request]) -> list[Request]:
    return [request.changed(degree=side.crc.degree) for request in requests]


def _as_side(
    found: Design | Family | ShortestCRC, requests: Sequence[Request], rival: Side | None
) -> Side:
    found = found.design if isinstance(found, ShortestCRC) else found
    links = found.links if isinstance(found, Family) else [found.link]
    # A search for a target has tried many degrees, so it has carried no preset or mask.
    settings = requests[0].changed(degree=found.crc.degree).frame.crc
    assert settings is not None
    if links[0].crc == CRC.from_full(found.crc.full):
        links = [link.with_crc(with_polynomial(settings, found.crc)) for link in links]
    if rival and rival.links == tuple(links):
        return replace(rival, found=found)
    return assess(links, requests, found)
