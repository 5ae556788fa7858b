"""Tables: from cells to headings, to a layout, to an instance."""
