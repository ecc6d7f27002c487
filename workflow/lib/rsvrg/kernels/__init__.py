"""Compiled loops. They take arrays and numbers only, and check nothing."""
