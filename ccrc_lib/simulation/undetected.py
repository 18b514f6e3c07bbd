"""The two answers at an operating point: a proven bound, and the true rate."""

from dataclasses import replace

from numpy.typing import ArrayLike

from ccrc_lib.counting.methods import METHODS_THAT_SEE_EVENTS, Counting, allowed_methods
from ccrc_lib.model.channel import as_channel
from ccrc_lib.model.link import Link, require_link
from ccrc_lib.model.snr import symbol_snr_db
from ccrc_lib.rates.bounds import KINDS, UndetectedBound, bound_by
from ccrc_lib.runtime.budget import Budget, as_budget
from ccrc_lib.runtime.errors import one_of


def undetected_bound(
    link: Link,
    *,
    snr_db: ArrayLike | None = None,
    ebn0_db: ArrayLike | None = None,
    kind: str = "union",
    max_distance: int | None = None,
    method: str = "auto",
    modulation: str = "qpsk",
    budget: Budget | float | None = None,
) -> UndetectedBound:
    """Bound the undetected error rate of a link over AWGN, with soft decisions.

    Args:
        kind: "union" charges a codeword P(d) and holds for any maximum-likelihood receiver, list
            decoders too. "product" charges P(d1) P(d2)... for its separate events, and holds for
            a Viterbi decoder followed by the check.
        max_distance: The depth. By default it grows until the tail is under 5% of `counted` at
            every SNR, or a step would take over a hundredth of the budget's time.
        method: As for `undetected_spectrum`, but "product" never uses construction.
        modulation: "qpsk" or "bpsk".

    >>> bound = undetected_bound(Link("133,171", "koopman:0x11", k=1024), snr_db=8)
    >>> print(f"{bound.counted:.2e}", bound.tail < 0.05 * bound.counted)
    1.15e-17 True
    """
    snr = symbol_snr_db(require_link(link), snr_db, ebn0_db, modulation)
    kind, modulation = one_of(kind, "kind", KINDS), as_channel(snr, modulation).modulation
    counting = Counting(link, as_budget(budget), allowed_methods(method))
    if kind == "product" and "construction" in counting.methods:
        counting = replace(counting, methods=METHODS_THAT_SEE_EVENTS)
    return bound_by(counting, snr, kind, max_distance, modulation)
