"""What the client tests stand on: servers, a lake, and the clients' settings."""
