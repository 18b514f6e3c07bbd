"""The text forms and names of bits, polynomials, codes and CRCs, which the constructors read.

Read `text` first: it cleans what every reader takes. A code is read by `code_text` and
`puncture_text`, into the rows of `registers`; a CRC by `crc_text` and `reveng`, into the
`Definition` of `crc_catalogue`. `bits` reads arrays of bits, and `runs` a link file's lists.
"""
