"""The local searches of real shops, and the graph and founders that they share."""
