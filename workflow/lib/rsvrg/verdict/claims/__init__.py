"""The empirical claims of the paper's section 4, and how each is graded."""
