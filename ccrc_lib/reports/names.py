"""The refusal of a misspelt name: of a field, a setting, a notebook or a parameter."""

from collections.abc import Collection, Iterable

from ccrc_lib.runtime.errors import InputError, did_you_mean, quoted


def require_known(names: Iterable[str], known: Collection[str], refusal: str) -> None:
    """Check that every name is known.

    Raises:
        InputError: With `refusal`, the first unknown name, and the nearest known ones or else all.

    >>> require_known(["kk"], ["k", "code"], "there is no field")
    Traceback (most recent call last):
    ccrc_lib.runtime.errors.InputError: there is no field 'kk'. Did you mean 'k'?
    """
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known) or f" Choose from: {', '.join(known) or 'none'}."
            raise InputError(f"{refusal} {quoted(name)}.{hint}")
