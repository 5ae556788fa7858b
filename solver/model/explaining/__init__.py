"""Why an order ends when it does."""
