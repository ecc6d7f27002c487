"""The compiled loop of MATLAB's `randi`, on the Mersenne Twister (Matsumoto and Nishimura 1998).

The usual code overwrites the state in a ring. Here the words go into one long array instead, so
that the CPU can vectorise both loops.
"""

import numpy as np

from rsvrg.arrays import Integers
from rsvrg.draws.twister import MIDDLE, TWIST, WORDS
from rsvrg.kernels.lanes import inline

Word = np.uint32
TOP_BIT = 0x80000000
LOWER_BITS = 0x7FFFFFFF


@inline
def _tempered(word: Word) -> Word:
    """Turn a word of the state into the word that the generator puts out."""
    word = Word(word ^ (word >> 11))
    word = Word(word ^ ((word << 7) & 0x9D2C5680))
    word = Word(word ^ ((word << 15) & 0xEFC60000))
    return Word(word ^ (word >> 18))


def draw(words: Integers, count: int, position: int, out: Integers) -> None:
    """Continue the generator's sequence, and make an index of each two words.

    Parameters
    ----------
    words : array of uint32
        Its first WORDS entries are the state. The rest is overwritten with the words that follow.
    count : int
        The indices run from 0 to `count` - 1.
    position : int
        The first word that has not been used yet.
    out : array of uint32
        Receives the indices.
    """
    for k in range(len(words) - WORDS):
        joined = Word((words[k] & TOP_BIT) | (words[k + 1] & LOWER_BITS))
        # TWIST is added if `joined` is odd. A product does that without a branch.
        words[k + WORDS] = words[k + MIDDLE] ^ (joined >> 1) ^ ((joined & 1) * TWIST)

    unused = words[position:]
    for k in range(len(out)):
        # A uniform number has the top 27 bits of one word, and the top 26 of the next.
        high = _tempered(unused[2 * k]) >> 5
        low = _tempered(unused[2 * k + 1]) >> 6
        uniform = (np.int32(high) * 2.0**26 + np.int32(low)) / 2.0**53
        out[k] = np.int32(count * uniform)
