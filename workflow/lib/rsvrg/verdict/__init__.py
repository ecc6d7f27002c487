"""Does the paper hold? Tests of its published numbers, its empirical claims and its theory."""
