"""The studies: thin users of `variation`."""
