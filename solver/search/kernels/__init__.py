"""How kernels are compiled and cached, and what they can use."""
