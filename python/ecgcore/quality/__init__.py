"""How far the signal can be trusted. Nothing else judges that."""
