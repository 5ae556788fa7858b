"""What a user chooses with --algorithm and --front."""
