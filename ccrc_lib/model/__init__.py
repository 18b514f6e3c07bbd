"""The values that everything else works on: CRCs, codes, links and channels.

For the encoder, read `trellis`, `encoder` and `code`; then `crc`, `link` and `frame` for a whole
frame. `serial` and `parity_checks` reduce codes with several inputs to one, `elimination` undoes a
frame's order, and `stream_encoder` encodes in chunks. For the channel, read `channel`, `modulation`
and `snr`.
"""

from functools import partial

from ccrc_lib.moved import attribute

__getattr__ = partial(attribute, __name__)
