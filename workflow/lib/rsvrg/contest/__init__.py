"""Beyond the paper: the rules for J, and the methods against each other with all costs counted."""
