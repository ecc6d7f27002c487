"""Derive J, c₁ and the run lengths from the published tables, and count matches by chance."""
