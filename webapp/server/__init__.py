"""What keeps a server running: the supervisor, the folder broker, logs, middleware and health."""
