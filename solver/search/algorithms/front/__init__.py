"""The search for a front: local searches set out from an archive, and fill it as they go."""
