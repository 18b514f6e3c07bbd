"""Run messages through a trellis, to the branches that they take.

This is the convolutional encoder. At each step the state and the message bits pick a branch, whose
label is the output and which leads to the next state. `ConvCode.encode` then looks the labels up,
inverts and punctures them. A frame starts in state zero, or under tail-biting in the state where it
will end. A zero tail shifts in zeros until the state is zero again.
"""

from functools import lru_cache

import numpy as np

from ccrc_lib.model.trellis import Trellis
from ccrc_lib.runtime.arrays import Array, Bits
from ccrc_lib.runtime.errors import InputError
from ccrc_lib.runtime.jit import kernel


def branch_paths(trellis: Trellis, messages: Bits) -> Array:
    """The branch that each message (frames, n) takes at each stage, tail included."""
    states = np.zeros(len(messages), np.int64)
    if trellis.termination == "tail-biting":
        walk(trellis, messages, states)
        states = circulation_states(trellis, messages.shape[1])[states]
    return walk(trellis, messages, states, trellis.tail)


@lru_cache(maxsize=8)
def circulation_states(trellis: Trellis, length: int) -> Array:
    """Entry e: the tail-biting start state of a message that takes state 0 to state e.

    The encoder is linear, so over n steps a start s ends at A^n s + e. Tail-biting asks for
    (A^n + I) s = e. That map is tabled from its values at the states 2^i, and inverted.

    Raises:
        InputError: The map has no inverse for messages of `length` bits.
    """
    units = 1 << np.arange(trellis.memory)
    ends = units.copy()
    steps = walk(trellis, np.zeros((len(units), length), np.uint8), ends).shape[1]
    images = np.array([0])
    for image in ends ^ units:
        images = np.append(images, images ^ image)
    if not images[1:].all():
        raise InputError(
            f"this feedback code has no tail-biting state for frames of {length} bits: its "
            f"feedback polynomial shares a factor with x^{steps}+1. Use another length. Or "
            'use `termination="zero"`'
        )
    return images.argsort()


def walk(trellis: Trellis, messages: Bits, states: Array, tail: int = 0) -> Array:
    """The branches (frames, stages) of messages (frames, n), with `tail` zeros entering last.

    `states` holds where each frame starts, and is left holding where it ends.
    """
    entering = trellis.inputs[:: trellis.states].argsort() << trellis.memory
    width = len(entering).bit_length() - 1
    return _walk(trellis.inputs, entering, trellis.following, messages, width, states, tail)


@kernel
def _walk(
    inputs: Array,
    entering: Array,
    following: Array,
    messages: Bits,
    width: int,
    states: Array,
    tail: int,
) -> Array:
    """`entering` is the branch from state 0 of each message of a step, which has `width` bits.

    The encoder is linear, so another state only adds `inputs[state]` to each branch's message.
    Unsigned indices spare numba its test for a negative one, on which every step would wait.
    """
    steps = messages.shape[1] // width
    branches = np.empty((len(messages), steps + tail), np.int32)
    for frame, bits in enumerate(messages):
        state = states[frame]
        for step in range(steps + tail):
            branch = state
            if step < steps:
                message = 0
                for place in range(step * width, (step + 1) * width):
                    message = message << 1 | bits[place]
                branch |= entering[np.uint32(message ^ inputs[np.uint32(state)])]
            branches[frame, step] = branch
            state = following[np.uint32(branch)]
        states[frame] = state
    return branches
