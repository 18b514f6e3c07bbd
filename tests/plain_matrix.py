"""A slow, obvious encoder with a register for each input. A row is (taps, feedback)."""

import itertools
import warnings

import ccrc_lib as cc
from plain import parity


def step(rows, states, bits):
    """One step: the next states and the outputs. A bit of None is a tail step."""
    outputs, after = [0] * len(rows[0][0]), []
    for (taps, loop), state, bit in zip(rows, states, bits, strict=True):
        entering = 0 if bit is None else int(bit) ^ parity(state & loop)
        cells = entering << loop.bit_length() - 1 | state
        outputs = [y ^ parity(cells & g) for y, g in zip(outputs, taps, strict=True)]
        after.append(cells >> 1)
    return tuple(after), outputs


def run(rows, blocks, states):
    outputs = []
    for block in blocks:
        states, bits = step(rows, states, block)
        outputs.append(bits)
    return states, outputs


def kept(puncture, time, bits):
    return [b for j, b in enumerate(bits) if not puncture or puncture[j][time % len(puncture[j])]]


def encode(rows, message, termination="zero", puncture=None, invert=None):
    k, cells = len(rows), [loop.bit_length() - 1 for _, loop in rows]
    blocks = [message[i : i + k] for i in range(0, len(message), k)]
    start = (0,) * k
    if termination == "zero":
        blocks += [[None] * k] * max(cells)
    elif termination == "tail-biting":
        every = itertools.product(*(range(1 << m) for m in cells))
        (start,) = (states for states in every if run(rows, blocks, states)[0] == states)
    flips = invert or [0] * len(rows[0][0])
    steps = ([b ^ f for b, f in zip(y, flips, strict=True)] for y in run(rows, blocks, start)[1])
    return [b for time, bits in enumerate(steps) for b in kept(puncture, time, bits)]


def is_silent(rows, states, time, puncture):
    """Whether a message of zeros sends nothing from these states on."""
    outputs = run(rows, [[0] * len(rows)] * 24, states)[1]
    return not any(any(kept(puncture, time + t, bits)) for t, bits in enumerate(outputs))


def events(rows, depth, puncture=None, to_silence=False):
    """Every path from the zero state back to it, as (distance, phase, message bits)."""
    zero = (0,) * len(rows)
    blocks = list(itertools.product((0, 1), repeat=len(rows)))
    paths = [(zero, 0, phase, ()) for phase in range(len(puncture[0]) if puncture else 1)]
    while paths:
        states, weight, phase, message = paths.pop()
        for block in blocks if message else blocks[1:]:
            after, bits = step(rows, states, block)
            time = phase + len(message) // len(rows)
            total = weight + sum(kept(puncture, time, bits))
            if total > depth:
                continue
            if after == zero or (to_silence and is_silent(rows, after, time + 1, puncture)):
                yield total, phase, message + block
            else:
                paths.append((after, total, phase, message + block))


def random_code(rng, termination=None, recursive=True):
    """A code with two or three inputs, and the arguments of `encode` that describe it."""
    while True:
        k = int(rng.integers(2, 4))
        n, cells = k + int(rng.integers(1, 3)), rng.integers(0, 6 - k, k).tolist()
        loops = [1 << m for m in cells]
        if recursive and rng.random() < 0.4:
            shared = int(rng.integers(1 << min(cells), 2 << min(cells)))
            loops = [shared << m - min(cells) for m in cells]
            if rng.random() < 0.4:
                loops = [int(rng.integers(1 << m, 2 << m)) for m in cells]
        taps = [rng.integers(0, 2 << m, n).tolist() for m in cells]
        options = {
            "termination": termination or str(rng.choice(["zero", "truncated", "tail-biting"])),
            "invert": rng.integers(0, 2, n).tolist(),
            "puncture": None,
        }
        if rng.random() < 0.4:
            options["puncture"] = (rng.random((n, rng.integers(2, 4))) < 0.85).astype(int).tolist()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                code = cc.ConvCode.from_ints(taps, loops, **options)
            except cc.InputError:
                continue
        return code, list(zip(taps, loops, strict=True)), options
