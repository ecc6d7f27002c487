"""SVRG's mean squared error over all sequences of rows, from a recursion on second moments."""
