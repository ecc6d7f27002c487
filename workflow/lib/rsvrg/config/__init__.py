"""Read, merge and check the study's config. Start at `load.load_config`."""
