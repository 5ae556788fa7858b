"""The `hdea` command. Each part imports what is heavy itself, so that the others start at once."""
