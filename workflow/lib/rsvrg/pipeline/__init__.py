"""What the pipeline needs beside the protocol: its files, costs, reruns and provenance."""
