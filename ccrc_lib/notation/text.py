"""Clean up text pasted from papers, LaTeX, MATLAB and datasheets, and read polynomials in it."""

import re
import sys
import unicodedata
import warnings

from ccrc_lib import gf2
from ccrc_lib.runtime.errors import InputError, InputWarning, quoted

LONGEST_TEXT = 4000

_BEFORE_NFKC = {
    r"(?:%|(?<![^\s;)\]])#).*": "",  # MATLAB's comments, and Python's or Octave's.
    # NFKC would turn both kinds of small digit into ordinary ones.
    "[⁰¹²³⁴⁵⁶⁷⁸⁹]+": r"^\g<0>",
    "[₀₁₂₃₄₅₆₇₈₉]+": r"_\g<0>",
}
_MARKUP = {
    r"\\oplus|⊕": "+",
    r"\*\*|[ˆ∧]|<sup>": "^",
    r"\\cdot|\\times|[·⋅×]": "*",
    "<sub>": "_",
    "</su[bp]>": "",
    "⁄": "/",
    r"\\([{}])": r"\1",
    r"\\\\": ";",
    r"\\(?:begin|end)\{\w+\}|\\(?:left|right|math(?:rm|tt|bf)|text\w*|rm|q?quad)|\\[,;:! ]"
    "|[$~`\"'‘’“”]": " ",
}
_POLYNOMIAL_MARKUP = {
    r"[.,; ]+$": "",
    r"\^ ?[({] ?(\d+) ?[)}]": r"^\1",
    "[ {}]": "",
    r"\[": "(",
    r"\]": ")",
}
_LABEL = re.compile(r"^[a-z][\w {},/-]*(?:\( ?[a-z] ?\))? ?[=:]")
_FACTOR = re.compile(r"\(([^()]*)\)(?:\^(\d+))?\*?", re.ASCII)
_TERM = re.compile(r"([a-z])(?:\^?(\d+))?|1", re.ASCII)


def rewritten(text: str, rules: dict[str, str]) -> str:
    """`text` after each rule in turn: a regular expression, and what replaces its matches."""
    for pattern, replacement in rules.items():
        text = re.sub(pattern, replacement, text)
    return text


def cleaned(text: str) -> str:
    """Plain text with the same meaning: x⁸ becomes x^8, 133₈ becomes 133_8, lines end in ";"."""
    text = unicodedata.normalize("NFKC", rewritten(text, _BEFORE_NFKC))
    visible = "".join(char for char in text if unicodedata.category(char) != "Cf")
    lines = (" ".join(line.split()) for line in rewritten(visible, _MARKUP).splitlines())
    # A sum may run on to the next line.
    return re.sub(r";?\+;?", "+", ";".join(filter(None, lines)))


def short_and_cleaned(text: str, name: str) -> str:
    """`cleaned` text, or an `InputError` about `name` if it is over `LONGEST_TEXT` long."""
    # Cleaning can lengthen text, as when ⑳ becomes 20.
    if len(text) > LONGEST_TEXT or len(text := cleaned(text)) > LONGEST_TEXT:
        raise InputError(f"{name} is {len(text):,} characters long; the limit is {LONGEST_TEXT:,}")
    return text


def is_blank(value: object) -> bool:
    """Whether an option was left out: None, or the empty text of a form's field."""
    return value is None or (isinstance(value, str) and value.strip().lower() in ("", "none"))


def warn(message: str) -> None:
    """An `InputWarning` that points at the user's line, however deep the call."""
    level = 1
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("ccrc_lib."):
        level += 1
        frame = frame.f_back
    warnings.warn(InputWarning(message), stacklevel=level)


def parse_polynomial(text: str, max_degree: int) -> tuple[int, str]:
    """The sum or product of sums in cleaned `text`, and its variable in lower case.

    Returns:
        An integer whose bit i is the coefficient of the power i, and the variable.

    Raises:
        InputError: The text is no polynomial in one variable, or its degree is above `max_degree`.

    >>> parse_polynomial("g(D) = 1 + D^{2} + D3", 8), parse_polynomial("(x+1)^2 (x^2+x+1)", 8)
    ((13, 'd'), (27, 'x'))
    """
    body = _LABEL.sub("", text.lower())
    if re.search(r"\d[ (){}\[\]]+\d", re.sub(r"\)[ *]*\(", "*", body)):
        raise InputError(f"{quoted(text)} has two numbers in a row: is a + missing?")
    body = rewritten(body, _POLYNOMIAL_MARKUP)
    factors = [(body, "")] if _FACTOR.sub("", body) or not body else _FACTOR.findall(body)
    product = 1
    for terms, exponent in factors:
        factor = _parse_sum(terms, text, max_degree)
        for _ in range(min(int(exponent or 1), max_degree + 1)):
            product = gf2.multiply(product, factor)
            if gf2.degree(product) > max_degree:
                raise InputError(f"the degree of {quoted(text)} is above the limit of {max_degree}")
    variables = sorted(set(filter(str.isalpha, body)))
    if len(variables) > 1:
        raise InputError(f"{quoted(text)} mixes the variables {' and '.join(variables)}")
    return product, "".join(variables)


def _parse_sum(terms: str, text: str, max_degree: int) -> int:
    polynomial = 0
    for term in terms.split("+"):
        match = _TERM.fullmatch(term)
        if not match:
            raise InputError(
                f"cannot read the term {quoted(term)} in {quoted(text)}: "
                "write a sum of powers, such as x^8+x^2+x+1"
            )
        variable, digits = match.groups()
        power = int(digits or 1) if variable else 0
        if power > max_degree:
            raise InputError(f"the degree of {quoted(term)} is above the limit of {max_degree}")
        if polynomial >> power & 1:
            raise InputError(f"the term {quoted(term)} appears twice in {quoted(text)}")
        polynomial |= 1 << power
    return polynomial
