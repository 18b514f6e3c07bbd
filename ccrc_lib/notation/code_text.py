"""Read generators and feedback polynomials as people write them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain, repeat

import numpy as np

from ccrc_lib import gf2
from ccrc_lib.notation.named_codes import NAMED_CODES
from ccrc_lib.notation.registers import Register, common_multiple, expanded
from ccrc_lib.notation.text import is_blank, parse_polynomial, rewritten, short_and_cleaned, warn
from ccrc_lib.runtime.errors import InputError, did_you_mean, one_of, quoted

MAX_MEMORY = 24
MAX_OUTPUTS = 16
NOTATIONS = ("matlab", "reversed", "left-justified")
CODE_NEEDED = (
    'A convolutional code is needed, as octal text such as "133,171". For a CRC with no code '
    "around it, use `hamming_distance(crc, k)`"
)

_NOTATION_TAG = r"\s*(matlab|reversed|left[- _]?justified)\s*:"
_CHECKS_TAG = r"(?i)\s*(?:parity[- _]?)?checks\s*:"
_OCTAL_MARK = r"_ ?[{( ]*(?:8|o|oct|octal)\b[ })]*|(?<=[)\]])[8o]$|(?:\bin |(?<![a-z]))oct(?:al)?\b"
_MATRIX_MARKUP = {
    _OCTAL_MARK: " ",
    r"\bg[_^{}()\d]*(?:\([a-z]\))? ?[=:]": ",",  # A label, as g_0 = or G(D) =.
    r"\.\.\.;": " ",  # MATLAB's continued line.
    r"[. ]+$": "",
    r"\^ ?\{ ?(\d+) ?\}": r"^\1",
    r"\\[dt]?frac ?\{([^{}]*)\} ?\{([^{}]*)\}": r"(\1)/(\2)",
    r"(?<=[\]}])[, ]*(?=[\[{])|(?<=\))[, ]*(?=\([^()]*,)": ";",  # Between rows in brackets.
}
_POLY2TRELLIS = (
    r"(?:\w+ ?= ?)?poly2trellis ?\( ?(?P<length>\d+|\[[\d,; ]+\]) ?"
    r",[ ;]?(?P<generators>\d+|\[.*?\]) ?"
    r"(?:,[ ;]?(?P<loop>\d+|\[[\d,; ]+\]) ?)?\) ?;?"
)
_LENGTH = r"(?:k ?=? ?)?(?P<length>\d+)"
_BRACKETED = r"(?P<generators>[(\[{] ?\d\w*(?:[ ,;]+\d\w*)+ ?[)\]}])"
_LENGTH_FIRST = rf"[(\[{{ ]*{_LENGTH}[ ,;:]*{_BRACKETED}(?:[ ,]+(?P<loop>\d+))?[)\]}} .;]*"
_LENGTH_LAST = rf"[(\[{{ ]*{_BRACKETED}[ ,;]*{_LENGTH}[)\]}} .;]*"
# The spellings of a number, by the bits in a digit. A group holds the digits.
_NUMERALS = {1: "0b([01]+)|([01]+)(?:b|_2)", 3: "0o([0-7]+)|(?!0o)([0-7]+)o?", 4: "0x([0-9a-f]+)"}
# From here on, a generator that equals the constraint length has two leading zeros.
_LEAST_DOUBTED_LENGTH = 5
_FROM_INTS = (
    "use `ConvCode.from_ints([0o133, 0o171])`. The numbers of libfec, GNU Radio and komm, such as "
    '[79, 109], also need `notation="reversed"`'
)


def parse_registers(generators: object, feedback: object, notation: str) -> list[Register]:
    """A register for each input, from the arguments of `ConvCode`.

    Raises:
        InputError: The text is unreadable or ambiguous, or has no generator matrix's shape.
    """
    lengths: list[int] = []
    if isinstance(generators, str):
        generators = short_and_cleaned(generators, "generators").lower()
        if tag := re.match(_NOTATION_TAG, generators):
            notation = one_of(tag[1], "notation", NOTATIONS)
            generators = generators[tag.end() :]
        if "poly2trellis" in generators:
            notation = "matlab"
        if stated := _with_lengths(generators):
            lengths = list(map(int, re.findall(r"\d+", stated["length"])))
            generators = stated["generators"]
            if loop := stated.groupdict().get("loop"):
                if not is_blank(feedback):
                    raise InputError(
                        "feedback is given twice: after the generators and as an option"
                    )
                feedback = loop
    if is_blank(generators):
        raise InputError(f"the code is empty. {CODE_NEEDED}")
    rows = _matrix(generators)
    loops = _loops(feedback, len(rows))
    if lengths and len(lengths) != len(rows):
        raise InputError(
            f"poly2trellis takes a constraint length for each row of generators: here are "
            f"{len(lengths)} for {len(rows)}. Rows end in a semicolon"
        )
    text = ",".join(chain(*rows, loops))
    if _is_polynomial(text):
        registers = list(map(_from_fractions, rows, loops))
    else:
        registers = list(map(_from_digits, rows, loops, repeat(notation)))
        if not lengths:
            for doubt, is_refused in _doubts(rows, loops):
                if is_refused:
                    raise InputError(doubt)
                warn(doubt)
    for i, length in enumerate(lengths):
        longest = registers[i].memory + 1
        if longest < length <= MAX_MEMORY and len(rows) > 1 and not loops[i]:
            registers[i] = Register(registers[i].taps, 1 << length - 1)
        elif longest != length:
            raise InputError(f"the longest generator has {longest} bits, but K is {length}")
    if any(loops):
        _warn_if_feedback_misread(registers)
    elif len(rows) == 1 and "/" not in text:
        return [_feedforward(registers[0].taps)]  # A delay of every output is no delay.
    return registers


def parse_checks(text: object) -> tuple[int, ...] | None:
    """h(n-1) ... h0 as polynomials in D, if this is text like "checks:107,135,133,141"."""
    if not (isinstance(text, str) and (tag := re.match(_CHECKS_TAG, text))):
        return None
    tokens = chain(*_token_rows(text[tag.end() :], "checks"))
    checks = tuple(int(_binary_digits(token), 2) for token in tokens)
    if not (2 <= len(checks) <= MAX_OUTPUTS and 1 <= gf2.degree(max(checks)) <= MAX_MEMORY):
        raise InputError(
            f"a code has 2 to {MAX_OUTPUTS} parity checks, the longest of degree 1 to "
            f'{MAX_MEMORY}, as in "checks:107,135,133,141", not {quoted(text)}'
        )
    if not checks[-1] & 1:
        raise InputError(
            f"the last check, h0 = {checks[-1]:o}, is the feedback and needs the term 1, so it "
            "must be odd. The order is h(n-1) ... h1, h0, each with D^0 as its lowest bit"
        )
    if (factor := reduce(gf2.gcd, checks)) != 1:
        raise InputError(f"the checks share the factor {gf2.to_text(factor, 'D')}: divide it out")
    return checks


def octal_text(*rows: Iterable[int]) -> str:
    """Rows of taps as text that reads back without a question."""
    table = [[f"{value:o}" for value in row] for row in rows]
    text = ";".join(map(",".join, table))
    return re.sub(r"\d+", r"0o\g<0>", text) if any(_doubts(table, [])) else text


def _token_rows(value: object, name: str) -> list[list[str]]:
    """The numbers, polynomials or fractions in each row of a matrix. One column is one row."""
    text = rewritten(short_and_cleaned(as_text(value, name), name).lower(), _MATRIX_MARKUP)
    lines = text.split(";")
    if _is_polynomial(text):
        rows = list(map(_polynomial_tokens, lines))
    elif "/" in text:
        raise InputError(
            f'cannot read the fraction in {quoted(value)}. A recursive code [1, 15/13] is "13,15" '
            'with `feedback="13"`, or "[1, (1+D+D^3)/(1+D^2+D^3)]". A rate is `puncture="3/4"`'
        )
    else:
        rows = [re.split(r"[,&()\[\]{}<>⟨⟩ ]|\band\b", line) for line in lines]
    rows = [kept for row in rows if (kept := [token.strip() for token in row if token.strip()])]
    if not rows:
        raise InputError(f'{name} is empty: write octal text such as "133,171"')
    sizes = set(map(len, rows))
    runs_on = len(sizes) > 1 and not re.search("(?<!,);", text)  # Each line ends in a comma.
    return [list(chain(*rows))] if runs_on or sizes == {1} else rows


def as_text(value: object, name: str, separators: str = ";,") -> str:
    """Text as it is, and a list of texts, or of lists of them, as the rows of a matrix."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(value, list | tuple) and separators:
        return separators[0].join(as_text(item, name, separators[1:]) for item in value)
    if isinstance(value, int | float | np.number):
        raise InputError(
            f"{name} given as numbers, like {quoted(value)}, could be octal or decimal digits. "
            f'Write octal text, as "133,171". Or {_FROM_INTS}'
        )
    if not isinstance(value, str):
        raise InputError(f'{name} must be octal text such as "133,171", not {quoted(value)}')
    return value


def _polynomial_tokens(line: str) -> list[str]:
    # Round brackets may enclose the row, or belong to a product or a fraction.
    line = re.sub(r"[\[\]]", "", line).strip(", ")
    if line.count("(") != line.count(")"):
        line = line.removeprefix("(") if line.count("(") > line.count(")") else line[:-1]
    line = re.sub(r"^\(((?:[^()]|\([^()]*\))*)\)$", r"\1", line)
    if re.search(r"[,&]|\band\b", line):
        return re.split(r"[,&]|\band\b|(?<=[\dd]) (?=1 ?\+)", line)
    return re.split(r"(?<=[\dd)]) (?=[01](?!\d)|d)|(?<=[\dd]) (?=\()|(?<=\)) (?=\([^()]*\)/)", line)


def _matrix(generators: object) -> list[list[str]]:
    """The tokens of each row, if they have the shape of a generator matrix."""
    rows = _token_rows(generators, "generators")
    inputs = len(rows)
    outputs = len(rows[0])
    hint = "A matrix has a row for each input; for one input, part all the generators by commas"
    if len(set(map(len, rows))) > 1:
        raise InputError(f"the rows differ in length: {quoted(list(map(len, rows)))}. {hint}")
    if outputs > MAX_OUTPUTS:
        raise InputError(f"{outputs} generators are above the limit of {MAX_OUTPUTS}")
    if inputs >= max(2, outputs):
        raise InputError(f"{inputs} inputs need more than {outputs} outputs. {hint}")
    return rows


def _loops(feedback: object, inputs: int) -> list[str]:
    """For each input, the token of its feedback polynomial, which is empty if it has none."""
    loops = [""] if is_blank(feedback) else list(chain(*_token_rows(feedback, "feedback")))
    if len(loops) not in (1, inputs):
        each = f", or one for each of the {inputs} inputs" if inputs > 1 else ""
        raise InputError(f"feedback is one polynomial{each}, not {quoted(feedback)}")
    return loops * (inputs // len(loops))


def _with_lengths(text: str) -> re.Match[str] | None:
    """The groups "length", "generators" and perhaps "loop", if cleaned text states a length.

    It may do so in a call copied from MATLAB, or outside the generators' brackets.
    """
    if "poly2trellis" not in text:
        text = re.sub(_OCTAL_MARK, " ", text)
        return re.fullmatch(_LENGTH_FIRST, text) or re.fullmatch(_LENGTH_LAST, text)
    text = re.sub(r" ?\.\.\.;", " ", text)
    if re.search(r"[+^{]|\b[dxz]\d*\b(?! ?=)", text):
        raise InputError(
            "poly2trellis is read with octal numbers, not with polynomials as text, whose powers "
            'authors order both ways. Write "poly2trellis(3, [7 5])", or drop the call and use the '
            'delay D: "1+D+D^2, 1+D^2"'
        )
    if match := re.fullmatch(_POLY2TRELLIS, text):
        return match
    raise InputError(
        f'cannot read {quoted(text)}: write "poly2trellis(7, [171 133])" or '
        '"poly2trellis([5 4], [23 35 0; 0 5 13])", with any feedback as a third argument'
    )


def _from_digits(tokens: list[str], loop: str, notation: str) -> Register:
    """A row of numbers. In all notations but MATLAB's they are polynomials in D."""
    step = -1 if notation == "left-justified" else 1
    *taps, feedback = (int(_binary_digits(token)[::step], 2) for token in [*tokens, loop or "0b1"])
    if notation != "matlab":
        return _from_delays(taps, feedback)
    register = _feedforward(taps)
    if not loop:
        return register
    if feedback < register.loop:
        raise InputError(
            f"feedback {quoted(loop)} must be as long as the longest generator "
            f"({register.memory + 1} bits), since its top bit stands for the input"
        )
    return Register(register.taps, feedback)


def _feedforward(taps: Sequence[int]) -> Register:
    return Register(tuple(taps), 1 << gf2.degree(max(1, *taps)))


def _from_fractions(tokens: list[str], loop: str) -> Register:
    """A row of polynomials or fractions in D, over its common denominator."""
    if loop and "/" in "".join(tokens):
        raise InputError("feedback is given twice: by a denominator and as an option")
    fractions = list(map(_fraction, tokens))
    common = common_multiple(denominator for _, denominator in fractions)
    taps = [expanded(*fraction, common) for fraction in fractions]
    return _from_delays(taps, _delay_polynomial(loop) if loop else common)


def _from_delays(taps: list[int], loop: int) -> Register:
    while loop and not any(value & 1 for value in [*taps, loop]):  # D cancels in the fractions.
        taps = [value >> 1 for value in taps]
        loop >>= 1
    if not loop & 1:
        raise InputError(
            f"the feedback {quoted(gf2.to_text(loop, 'D'))} needs the term 1, since that stands "
            "for the input"
        )
    return Register.from_delays(taps, loop)


def _fraction(token: str) -> tuple[int, int]:
    """The numerator and denominator, as polynomials in D."""
    numerator, slash, denominator = token.partition("/")
    if not slash:
        return _delay_polynomial(token), 1
    if "/" in denominator or "+" in re.sub(r"\([^()/]*\)", "", token):
        raise InputError(f'write the fraction {quoted(token)} with brackets: "(1+D^2)/(1+D+D^2)"')
    if denominator == "0":
        raise InputError(f"{quoted(token)} divides by zero")
    return _delay_polynomial(numerator), _delay_polynomial(denominator)


def _is_polynomial(text: str) -> bool:
    return bool(re.search(r"[+^]|\bd\d*\b", text))


def _delay_polynomial(token: str) -> int:
    if token == "0":
        return 0
    polynomial, variable = parse_polynomial(token, MAX_MEMORY)
    if variable not in ("d", ""):
        raise InputError(
            f"authors disagree on which power of {variable} taps the current input. Write the "
            'generators in the delay D, as "1+D+D^2, 1+D^2", or in octal'
        )
    return polynomial


def _binary_digits(token: str) -> str:
    """The token's bits, with the leading zeros that left-justified notation depends on."""
    for bits, spelling in _NUMERALS.items():
        if match := re.fullmatch(spelling, token):
            digits = "".join(match.groups(""))
            return f"{int(digits, 2**bits):b}".zfill(bits * len(digits))
    if decimal := re.fullmatch(r"(?:0o)?\d*?([89])\d*o?", token):
        raise InputError(
            f"generator {quoted(token)}: {decimal[1]} is not octal. Use the digits 0 to 7. "
            f"For decimal values {_FROM_INTS}"
        )
    if re.fullmatch(r"[-−]\d+", token):
        raise InputError(
            f'cannot read the minus in {quoted(token)}. To invert an output write `invert="01"`. '
            f"Or {_FROM_INTS}"
        )
    # Only a slip of the pen: a longer name, or one with other digits, is another code.
    alike = [
        name
        for name in NAMED_CODES
        if abs(len(name) - len(token)) <= 1 and re.findall(r"\d", name) == re.findall(r"\d", token)
    ]
    raise InputError(
        f'cannot read the generator {quoted(token)}: write octal text such as "133,171", or '
        f"one of the names {', '.join(NAMED_CODES)}." + did_you_mean(token, alike)
    )


def _doubts(rows: list[list[str]], loops: list[str]) -> Iterator[tuple[str, bool]]:
    """Why valid octal digits were probably meant otherwise, and whether that refuses them."""
    text = ";".join(map(",".join, rows))
    # Textbooks name a code by (outputs, inputs, memory), as in "the (2,1,6) code".
    if sizes := re.fullmatch("([234],1,[^,;]+)[^;]*", text):
        advice = (
            f"({sizes[1]}) looks like a code's size (n,k,m). Give only its generators, "
            'as "133,171", or start each with 0o if these are generators'
        )
        yield advice, True
    if re.fullmatch(r"\d+(,\d+){2,}", text):  # One row of three or more, as "7,171,133".
        length = max(int(token, 8) for token in rows[0]).bit_length()
        if length >= _LEAST_DOUBTED_LENGTH and str(length) in rows[0]:
            advice = (
                f"the {length} in {quoted(text)} looks like the constraint length, but "
                "was read as a generator. Leave it out, or start each generator with 0o"
            )
            yield advice, False
    text = ",".join(chain(*rows, loops)).rstrip(",")
    if re.fullmatch("[01,]*", text) and re.search("[01]{3}", text):
        advice = f"{quoted(text)} looks binary: start each with 0b if so, or 0o if octal"
        if re.search("[01]{5}", text):  # As octal, that would be a memory of 12 or more.
            yield advice, True
        else:
            yield f"{advice}. It was read as octal.", False


def _warn_if_feedback_misread(registers: list[Register]) -> None:
    """Warn of the 1 of a textbook's [1, g/f] among generators that are all divided by f."""
    for row in registers:
        if row.denominator > 1 and row.loop not in row.taps and {1, 1 << row.memory} & {*row.taps}:
            warn(
                "every generator is divided by the feedback, so a generator of 1 does not send the "
                f"message. A systematic output repeats the feedback polynomial: write {row.loop:o} "
                'in its place, or use fractions, as in "[1, (1+D^2)/(1+D+D^2)]"'
            )
            return
