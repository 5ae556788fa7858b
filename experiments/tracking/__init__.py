"""Logging to MLflow: the only package that imports it, and only in processes of its own."""
