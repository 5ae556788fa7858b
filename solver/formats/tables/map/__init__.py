"""A map says what each table and column means. docs/map.md describes it."""
