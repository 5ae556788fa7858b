"""A plant in several tables: orders, routings, machines, shifts, downtime and the rest."""
