"""The receiving end of a simulated link: decisions, decoder and check."""

from dataclasses import dataclass

import numpy as np

from ccrc_lib.decoding.levels import quantise_unchecked, quantised_llr
from ccrc_lib.decoding.list_decoder import best_passing, checked_list_size
from ccrc_lib.decoding.stream import StreamDecoder, decode_as_streams
from ccrc_lib.decoding.viterbi import PRECISIONS, decode_unchecked
from ccrc_lib.model.link import Link
from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.errors import InputError, name_key, one_of, quoted, whole_number
from ccrc_lib.runtime.jit import kernel


@dataclass(frozen=True)
class Receiver:
    """The receiver options of `simulate`; `decision_bits` is None for soft decisions."""

    link: Link
    decision_bits: int | None
    precision: str
    traceback: int | None
    list_size: int | None

    @property
    def is_quick(self) -> bool:
        """Whether a batch of frames takes only milliseconds."""
        plain = self.traceback is None and self.list_size is None
        return plain and self.precision == "fast" and self.link.code.serial.memory <= 8

    def count_errors(self, llr: Array, inputs: Bits) -> dict[str, int]:
        """Receive LLRs (frames, sent bits), and compare with the encoder's `inputs` (frames, n).

        Returns the fields of `Measurement` that add up over batches.
        """
        link = self.link
        if self.decision_bits:
            llr = quantised_llr(quantise_unchecked(llr, self.decision_bits), self.decision_bits)
        decoded = self._decoded(link.frame.decoder_llr(llr))
        wrong = _unequal_rows(decoded, inputs)
        bits, passed = link.read(decoded[wrong])
        flipped = bits ^ link.frame.recover(inputs[wrong])[0][:, : link.k]
        harmed = flipped[:, link.covered or slice(None)].any(axis=1)
        errors = flipped.sum(axis=1, dtype=np.int64)
        return {
            "frames": len(inputs),
            "frame_errors": len(wrong),
            "undetected": int(np.sum(passed & harmed)),
            "uncovered": int(np.sum(passed & ~harmed)),
            "bit_errors": int(errors.sum()),
            "bit_error_squares": int(errors @ errors),
            "bit_error_frames": int(np.count_nonzero(errors)),
        }

    def _decoded(self, llr: Array) -> Bits:
        code = self.link.frame.decoder_code
        n = self.link.n
        if self.list_size:
            return best_passing(self.link, llr, self.list_size, workers=1)[0]
        if self.traceback is None:
            return decode_unchecked(code, llr, self.precision, length=n, workers=1)
        return decode_as_streams(code, llr, self.traceback * self.link.code.inputs, n)


def checked_receiver(
    link: Link, decisions: str | int, precision: str, traceback: int | None, list_size: int | None
) -> Receiver:
    """The `Receiver` for these arguments of `simulate`. Raises `InputError` for a bad one."""
    if traceback is not None:
        if list_size is not None:
            raise InputError(
                "a list decoder works on whole frames: drop `traceback` or `list_size`"
            )
        traceback = StreamDecoder(link.code, whole_number(traceback, "traceback")).depth
    if list_size is not None:
        list_size = checked_list_size(link, list_size)
    if not isinstance(decisions, str):
        bits: int | None = whole_number(decisions, "decisions, as a number of bits,", 1, 8)
    elif name_key(decisions) in ("soft", "hard"):
        bits = 1 if name_key(decisions) == "hard" else None
    else:
        raise InputError(
            f'`decisions` must be "soft", "hard" or a number of bits from 1 to 8, not '
            f"{quoted(decisions)}"
        )
    return Receiver(link, bits, one_of(precision, "precision", PRECISIONS), traceback, list_size)


@kernel
def _unequal_rows(these: Bits, those: Bits) -> Array:
    """The rows that differ. With numpy's `any`, short frames would simulate a tenth slower."""
    unequal = np.zeros(len(these), np.uint8)
    for row in range(len(these)):
        for column in range(these.shape[1]):
            unequal[row] |= these[row, column] ^ those[row, column]
    return np.flatnonzero(unequal)
