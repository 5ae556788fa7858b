"""Serial booking with justification, for shops whose resources are scarcer than their machines."""
