"""Derive J, c₁ and the run lengths from the published tables, and count matches by chance.

The paper prints none of the three, and the searches for them are our own. docs/replay.md says what
the replay does with them.
"""
