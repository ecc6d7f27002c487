"""The study's config: read, typed, merged and checked."""
