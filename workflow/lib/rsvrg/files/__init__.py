"""Reading what users bring, and writing without loss."""
