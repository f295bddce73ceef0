"""The engine's socket: its protocol, server and client."""
