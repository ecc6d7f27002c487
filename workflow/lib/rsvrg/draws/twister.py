"""MT19937 at any offset, without walking there (Haramoto et al. 2008).

Each word of the state's sequence follows from earlier ones by a linear recurrence over GF(2), with
characteristic polynomial φ. So the state N words on is a sum of the first 19,937 states: those that
the terms of t^N mod φ name. A polynomial is held as an integer, one bit for each coefficient.
"""

from collections.abc import Iterable
from functools import cache, lru_cache, reduce
from operator import xor

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rsvrg.arrays import Integers

WORDS, MIDDLE, TWIST, DEGREE = 624, 397, 0x9908B0DF, 19937
WALK_UP_TO = 2_000_000  # words; a jump costs about as much as drawing these


def twister(seed: int, offset: int = 0) -> np.random.MT19937:
    """The reference generator for `seed`, after `offset` words of 32 bits."""
    bits = _from_state(_state(seed, offset - offset % WORDS))
    bits.random_raw(offset % WORDS, output=False)
    return bits


def _from_state(words: Integers) -> np.random.MT19937:
    bits = np.random.MT19937(0)
    bits.state = {
        "bit_generator": "MT19937",
        "state": {"key": words.astype(np.uint32), "pos": WORDS},
    }
    return bits


@lru_cache(maxsize=1024)
def _state(seed: int, offset: int) -> Integers:
    """`offset` is a multiple of WORDS."""
    if not offset:
        return np.random.RandomState(seed).get_state(legacy=False)["state"]["key"]
    blocks = [_state(seed, 0)]
    bits = _from_state(blocks[0])
    if offset <= WALK_UP_TO:
        bits.random_raw(offset, output=False)
        return bits.state["state"]["key"]
    while len(blocks) * WORDS < DEGREE + WORDS:
        bits.random_raw(WORDS, output=False)
        blocks.append(bits.state["state"]["key"])
    states = sliding_window_view(np.concatenate(blocks), WORDS)
    return np.bitwise_xor.reduce(states[_terms(_power(offset))])


def _power(exponent: int) -> int:
    """t^exponent mod φ."""
    power = 1
    for bit in f"{exponent:b}":
        square = int(f"{power:b}", 4)  # over GF(2), squaring doubles each exponent
        power = _remainder(square << int(bit))
    return power


def _remainder(polynomial: int) -> int:
    """With φ = t^DEGREE (1 + s), the quotient needs 1/(1 + s) = (1 + s)(1 + s²)(1 + s⁴)..."""
    quotient, gaps = polynomial >> DEGREE, _gaps()
    spread = 1
    while gaps[1] * spread < quotient.bit_length():
        quotient = _sum(quotient >> gap * spread for gap in gaps)
        spread *= 2
    return polynomial ^ _sum(quotient << DEGREE - gap for gap in gaps)


@cache
def _gaps() -> list[int]:
    """How far each of φ's 135 terms lies below the leading one (Matsumoto and Nishimura 1998)."""
    phi = 1
    for bit in range(32):
        lower = int(bit < 31)  # the low 31 bits come from the next word
        phi = (phi << WORDS - lower) ^ (phi << MIDDLE - lower) ^ (TWIST >> bit & 1)
    return (DEGREE - _terms(phi)[::-1]).tolist()


def _terms(polynomial: int) -> Integers:
    packed = np.frombuffer(polynomial.to_bytes(DEGREE // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(packed, bitorder="little"))


def _sum(polynomials: Iterable[int]) -> int:
    return reduce(xor, polynomials)
