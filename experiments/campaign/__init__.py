"""A campaign: instances x settings x seeds, and the folder that is its record."""
