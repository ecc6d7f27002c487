"""The target `contest`: it compares the rules for J, and the methods with all costs counted."""
