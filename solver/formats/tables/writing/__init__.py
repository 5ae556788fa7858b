"""Writing tables: shops, plans, the template and draft maps."""
