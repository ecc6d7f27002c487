"""The compiled loop of MATLAB's `randi`: MT19937, in a form that the CPU can vectorise."""

import numpy as np

from rsvrg.arrays import Integers
from rsvrg.draws.twister import MIDDLE, TWIST, WORDS
from rsvrg.kernels.lanes import inline

Word = np.uint32


@inline
def _tempered(word: Word) -> Word:
    word = Word(word ^ word >> 11)
    word = Word(word ^ word << 7 & 0x9D2C5680)
    word = Word(word ^ word << 15 & 0xEFC60000)
    return Word(word ^ word >> 18)


def draw(words: Integers, count: int, position: int, out: Integers) -> None:
    """Continue the sequence whose state is words[:WORDS], and make indices from `position` on."""
    for k in range(len(words) - WORDS):
        joined = Word(words[k] & 0x80000000 | words[k + 1] & 0x7FFFFFFF)
        words[k + WORDS] = words[k + MIDDLE] ^ joined >> 1 ^ (joined & 1) * TWIST
    unused = words[position:]
    for k in range(len(out)):
        high, low = _tempered(unused[2 * k]) >> 5, _tempered(unused[2 * k + 1]) >> 6
        uniform = (np.int32(high) * 2.0**26 + np.int32(low)) / 2.0**53
        out[k] = np.int32(count * uniform)
