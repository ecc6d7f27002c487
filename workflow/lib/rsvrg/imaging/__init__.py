"""The target `imaging`: blocks of rows against CGLS, and an operator learned from examples."""
