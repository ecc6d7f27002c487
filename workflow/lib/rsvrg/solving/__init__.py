"""`rsvrg.solve`: from the user's A and y to a solution."""
