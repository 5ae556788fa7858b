"""What people type into cells and headings: words, names, times, units and dates."""
