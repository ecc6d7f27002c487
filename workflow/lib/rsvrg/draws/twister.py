"""The Mersenne Twister MT19937 at any offset, without drawing all the words before it.

The generator (Matsumoto and Nishimura 1998) makes each word of its state from earlier ones, by a
linear recurrence over GF(2). Let φ be its characteristic polynomial, and s_k the state k words on.

    If t^N mod φ = Σ c_k t^k, then s_N = Σ c_k s_k.

So any state is a sum of some of the first 19,937. This jump is due to Haramoto et al. (2008).

A polynomial is held as an integer whose bit k is c_k. Adding is then XOR, and multiplying by t is
a shift to the left.
"""

from bisect import bisect_right
from collections.abc import Iterable
from functools import cache, lru_cache, reduce
from operator import xor

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rsvrg.arrays import Integers

WORD_BITS = 32
WORDS = 624  # the length of the state
MIDDLE = 397  # Word k + WORDS is made from the words k, k + 1 and k + MIDDLE.
TWIST = 0x9908B0DF  # the last row of the recurrence's matrix
DEGREE = 19937  # the degree of φ
WALK_UP_TO = 2_000_000  # Drawing this many words costs about as much as a jump.
TERMS_AT_ONCE = 128  # So many states fit the processor's cache.


def twister(seed: int, offset: int = 0) -> np.random.MT19937:
    """Make the reference implementation's generator, moved ahead.

    Parameters
    ----------
    seed : int
        The seed.
    offset : int
        The number of 32-bit words to skip.

    Returns
    -------
    numpy.random.MT19937
        The generator as it is after drawing that many words.
    """
    extra_words = offset % WORDS
    bits = _generator_with(_state(seed, offset - extra_words))
    bits.random_raw(extra_words, output=False)
    return bits


def _generator_with(state: Integers) -> np.random.MT19937:
    """Make a generator whose next word is the first that follows from `state`."""
    bits = np.random.MT19937(0)
    bits.state = {
        "bit_generator": "MT19937",
        "state": {"key": state.astype(np.uint32), "pos": WORDS},
    }
    return bits


@lru_cache(maxsize=1024)
def _state(seed: int, offset: int) -> Integers:
    """Return the state after `offset` words, which must be a multiple of WORDS."""
    if offset == 0:
        return np.random.RandomState(seed).get_state(legacy=False)["state"]["key"]

    if offset > WALK_UP_TO:
        return _jump(seed, offset)

    bits = _generator_with(_state(seed, 0))
    bits.random_raw(offset, output=False)
    return bits.state["state"]["key"]


def _jump(seed: int, offset: int) -> Integers:
    """Return the state `offset` words on, as the sum of the s_k for the terms of t^offset mod φ."""
    states = _first_states(seed)
    terms = _exponents(_power_of_t(offset))

    total = np.zeros(WORDS, states.dtype)
    for start in range(0, len(terms), TERMS_AT_ONCE):
        total ^= np.bitwise_xor.reduce(states[terms[start : start + TERMS_AT_ONCE]])
    return total


@lru_cache(maxsize=1)
def _first_states(seed: int) -> Integers:
    """Return the states that a jump sums. Row k is s_k."""
    first_state = _state(seed, 0)
    bits = _generator_with(first_state)
    blocks = [first_state]
    while len(blocks) * WORDS < DEGREE + WORDS:
        bits.random_raw(WORDS, output=False)
        blocks.append(bits.state["state"]["key"])
    return sliding_window_view(np.concatenate(blocks), WORDS)


def _power_of_t(exponent: int) -> int:
    """Compute t^exponent mod φ by repeated squaring."""
    power = 1
    for bit in f"{exponent:b}":
        # Over GF(2), squaring doubles each exponent. So does reading binary digits in base 4.
        power = int(f"{power:b}", 4)
        if bit == "1":
            power <<= 1
        power = _remainder(power)
    return power


def _remainder(polynomial: int) -> int:
    """Compute polynomial mod φ.

    Write φ = t^DEGREE (1 + s), where s has only negative powers of t. The quotient is then the
    polynomial part of polynomial / t^DEGREE times 1/(1 + s) = (1 + s)(1 + s²)(1 + s⁴)...
    """
    gaps = _gaps()
    smallest_gap = gaps[1]  # gaps[0] is 0, for the leading term.

    quotient = polynomial >> DEGREE
    power_of_s = 1
    # A factor changes nothing once its smallest shift is longer than the quotient.
    while smallest_gap * power_of_s < quotient.bit_length():
        # A longer shift leaves nothing. The shortest terms go first, which keeps the sums short.
        count = bisect_right(gaps, quotient.bit_length() // power_of_s)
        quotient = _sum(quotient >> (gap * power_of_s) for gap in reversed(gaps[:count]))
        power_of_s *= 2

    quotient_times_phi = _sum(quotient << (DEGREE - gap) for gap in reversed(gaps))
    return polynomial ^ quotient_times_phi


@cache
def _gaps() -> list[int]:
    """Return how far each of φ's 135 exponents lies below the leading one, smallest first."""
    # This is Horner's rule on Matsumoto and Nishimura's formula for φ, with a step for each bit.
    phi = 1
    for bit in range(WORD_BITS):
        # The recurrence takes the top bit from word k, and the lower bits from word k + 1.
        word = 0 if bit == WORD_BITS - 1 else 1
        twist_bit = (TWIST >> bit) & 1
        phi = (phi << (WORDS - word)) ^ (phi << (MIDDLE - word)) ^ twist_bit

    descending = _exponents(phi)[::-1]
    return (DEGREE - descending).tolist()


def _exponents(polynomial: int) -> Integers:
    """Return the exponents of a polynomial's terms, in ascending order."""
    packed = np.frombuffer(polynomial.to_bytes(DEGREE // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(packed, bitorder="little"))


def _sum(polynomials: Iterable[int]) -> int:
    """Add polynomials over GF(2)."""
    return reduce(xor, polynomials)
